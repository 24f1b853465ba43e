import { type Context, type Outcome, skip, type Span, where } from '../../src/refactor';

/** Says, at some place that may be edited, that a whole change cannot be made. The engine reports at no other. */
export function outOfBounds(
  { project, canEdit }: Context,
  title: string,
  blocked: Span,
  places: readonly Span[],
): Outcome[] {
  const at = [...places, ...project.files.map((file) => file.span(0))].find(canEdit);
  const reason = `cannot ${title}: ${where(blocked)} lies outside the given paths, or under an ignore comment`;
  return at ? [skip(at, reason, 'run it in the root, with no paths')] : [];
}
