/** As `memoized`, for keys that may be strings. The facts last as long as the returned function. */
export function memoizedByKey<Key, Fact>(compute: (key: Key) => Fact): (key: Key) => Fact {
  const facts = new Map<Key, Fact>();
  return (key) => {
    if (!facts.has(key)) facts.set(key, compute(key));
    return facts.get(key) as Fact;
  };
}
