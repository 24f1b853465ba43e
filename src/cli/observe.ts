/** `--observe`: runs the user's commands in an instrumented copy, and gives the project what its probes saw. */
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { UserError } from '../engine/errors';
import { instrument } from '../engine/instrument';
import { luaString, readLog, runtimeFor } from '../engine/probe-runtime';
import type { RunRequest } from '../engine/run';
import type { Step } from '../engine/selection';
import type { Observation } from '../program/observations';
import { Project } from '../program/project';
import type { ObservedRun } from '../report/facts';
import type { LuaVersion } from '../syntax/versions';
import { interruptible, stopIfAborted } from '../workspace/interruption';
import { inTemporaryFolder } from '../workspace/scratch-copy';
import { abridged, runInCopy, type TestFailure } from '../workspace/test-runner';
import type { MigrateFlags } from './migrate-flags';
import type { OpenProject } from './open-project';
import { progress } from './progress';
import { formatFailure } from './verify';
import { withWorkers } from './workers';

interface ObserveRequest {
  readonly flags: MigrateFlags;
  readonly opened: OpenProject;
  readonly steps: readonly Step[];
  readonly requestFor: (opened: OpenProject) => RunRequest;
}

export interface Observed extends ObservedRun {
  /** With the observations among its settings. */
  readonly opened: OpenProject;
  readonly failures: readonly TestFailure[];
}

/** A change that makes floats can bring up new sites, so its probe asks for another run. */
const MOST_ROUNDS = 4;

const asBytes = (text: string): string => Buffer.from(text).toString('latin1');

export function withSettings(opened: OpenProject, settings: Partial<Project['settings']>): OpenProject {
  const { project } = opened;
  return {
    ...opened,
    project: new Project([...project.files], project.otherFiles, { ...project.settings, ...settings }),
  };
}

/** The `lua` command then loads the runtime first, before a sandbox or a test runner can hide what it needs. */
function startingWith(runtime: string, env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const own = Object.keys(env).filter((name) => /^LUA_INIT_5_\d$/.test(name));
  const dofile = (path: string): string => `dofile(${luaString(asBytes(path))});`;
  const chained = (code = ''): string => dofile(runtime) + (code.startsWith('@') ? dofile(code.slice(1)) : code);
  return { ...env, ...Object.fromEntries(['LUA_INIT', ...own].map((name) => [name, chained(env[name])])) };
}

async function observeIn(folder: string, signal: AbortSignal, request: ObserveRequest): Promise<Observed> {
  const { flags, steps, requestFor } = request;
  const [runtime, logFile] = [join(folder, 'probes.lua'), join(folder, 'log')];
  const setup = { root: request.opened.location.root, limitSeconds: flags.verifyTimeout, signal };
  const sites = new Map<string, Observation>();
  const versions = new Set<LuaVersion>();
  let opened = withSettings(request.opened, { observations: { sites: new Map(), output: '', isProbing: true } });
  for (let round = 1; ; round += 1) {
    const planned = requestFor(opened);
    const { files, probes, placeOf } = await withWorkers(opened, steps, flags.jobs, (perform) =>
      perform(instrument(planned, asBytes(runtime)), planned),
    );
    await writeFile(runtime, runtimeFor(probes, asBytes(logFile)), 'latin1');
    const failures: TestFailure[] = [];
    let [output, asksAgain] = ['', false];
    for (const command of flags.observe ?? []) {
      progress.show('Observing', command);
      await writeFile(logFile, '');
      const { problem, lines } = await runInCopy(setup, command, files, (env) => startingWith(runtime, env));
      const log = readLog(await readFile(logFile, 'latin1'), sites, placeOf);
      const ending = { command, problem: problem ?? 'exit code 0', lines: abridged(lines) };
      if (log.versions.size === 0)
        throw new UserError(
          '--observe: the command loaded no instrumented file; nothing was changed. It runs in a copy of the root, ' +
            'and must load the Lua files there, not installed or compiled ones',
          {
            excerpt: formatFailure(ending)
              .trimEnd()
              .split('\n')
              .map((line) => line.slice(2)),
          },
        );
      if (problem !== undefined) failures.push(ending);
      for (const version of log.versions) versions.add(version);
      output += asBytes(`${lines.join('\n')}\n`);
      asksAgain ||= log.asksAgain;
    }
    const isLast = !asksAgain || round === MOST_ROUNDS;
    const observations = { sites: new Map(sites), output, isProbing: !isLast };
    opened = withSettings(opened, { observations, defensive: isLast && flags.defensive });
    if (isLast) return { opened, failures, versions: [...versions], siteCount: sites.size, isSettled: !asksAgain };
  }
}

export function observe(request: ObserveRequest): Promise<Observed> {
  if (!request.steps.some(({ transform }) => transform.probes))
    throw new UserError('--observe needs --target, or a transform that uses what it shows');
  return interruptible((signal) =>
    inTemporaryFolder((folder) => observeIn(folder, signal, request)).finally(() => stopIfAborted(signal)),
  );
}

export function formatObservedFailures({ failures }: Observed, warning: (text: string) => string): string {
  const headline = 'the observed command failed; what it reached until then counts';
  return failures.map((failure) => `${warning(headline)}${formatFailure(failure)}\n`).join('');
}
