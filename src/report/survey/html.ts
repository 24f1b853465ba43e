/** `luashift survey --format html`: gathers what the page in pages/survey shows. */
import { basename } from 'node:path';
import { htmlPage } from '../page';
import { printable } from '../terminal';
import type { SurveyDocument } from './document';
import { drawGraph, type Graph } from './graph';

export interface SurveyPage extends SurveyDocument {
  readonly name: string;
  readonly graph: Graph;
}

export async function formatSurveyPage(survey: SurveyDocument): Promise<string> {
  const name = printable(basename(survey.root));
  // The page may be passed on, and has no use for the place of the root on this machine.
  const page: SurveyPage = { ...survey, root: name, name, graph: await drawGraph(survey.modules) };
  const { assets } = await import('page:survey');
  return htmlPage(`Survey of ${name}`, page, assets);
}
