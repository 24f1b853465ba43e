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

/** As `memoized`, for keys that may be strings. The facts last as long as the returned function. */
export function memoizedByKey<Key, Fact>(compute: (key: Key) => Fact): (key: Key) => Fact {
  const facts = new Map<Key, Fact>();
  return (key) => {
    if (!facts.has(key)) facts.set(key, compute(key));
    return facts.get(key) as Fact;
  };
}
