const CLASSES: Readonly<Record<string, string>> = {
  a: 'A-Za-z',
  d: '0-9',
  l: 'a-z',
  p: '!-/:-@[-`{-~',
  s: ' \\t-\\r',
  u: 'A-Z',
  w: 'A-Za-z0-9',
  x: '0-9A-Fa-f',
};

const literal = (character: string): string => character.replace(/\W/, '\\$&');

/** The source of a regular expression that matches as a Lua pattern does; undefined for `%b`, `%f` and the like. */
export function toRegExp(pattern: string): string | undefined {
  let isPlain = !pattern.includes('()');
  const escape = (mark: string): string => {
    isPlain &&= Object.hasOwn(CLASSES, mark) || !/[A-Za-z\d]/.test(mark);
    return CLASSES[mark] ?? literal(mark);
  };
  const inSet = (set: string): string =>
    set.replace(/%(.)|([\\\][])/gs, (all, mark?: string) => (mark === undefined ? `\\${all}` : escape(mark)));
  const source = pattern.replace(
    /^\^|\$$|[()]|(?:\[(\^?)((?:%.|[^%])(?:%.|[^%\]])*)\]|%(.)|(.))([*+?-]?)/gs,
    (all, negation?: string, set?: string, mark?: string, plain?: string, quantifier?: string) => {
      if (quantifier === undefined) return all;
      const item =
        set !== undefined
          ? `[${negation}${inSet(set)}]`
          : mark !== undefined
            ? `[${escape(mark)}]`
            : plain === '.'
              ? '.'
              : literal(plain ?? '');
      return item + quantifier.replace('-', '*?');
    },
  );
  const depths = [...source.replace(/\\.|\[(?:\\.|[^\]\\])*\]/gs, '')].reduce(
    (depth, one) => (depth < 0 ? depth : depth + Number(one === '(') - Number(one === ')')),
    0,
  );
  return isPlain && depths === 0 && !/[()][*+?]/.test(pattern.replace(/%./g, '')) ? source : undefined;
}
