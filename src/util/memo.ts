/** Computes a fact once per file, project or node. Those are immutable, so the fact lasts as long as they do. */
export function memoized<Subject extends object, Fact>(
  compute: (subject: Subject) => Fact,
): (subject: Subject) => Fact {
  const facts = new WeakMap<Subject, Fact>();
  return (subject) => {
    const known = facts.get(subject);
    if (known !== undefined || facts.has(subject)) return known as Fact;
    const fact = compute(subject);
    facts.set(subject, fact);
    return fact;
  };
}
