import { tokensOf } from '../../src/syntax/tokens';

const SCRAPS = [
  ...'( ) [ ] { } , ; : :: . .. ... = == ~ // << < > # - ^ " \' \\ [[ ]] [=[ ]=] -- --[[ * ` ! 0x 1e 1 .5 1LL'.split(
    ' ',
  ),
  ...'end do then else if for in local function return break goto global until not nil x <const> <close> ::x::'.split(
    ' ',
  ),
  ...['\n', '\r', '\0', '\xe9', ' ', '--[[c]]', '--c\n', '"\\z\n"', '"\\q"', '"\\u{110000}"', 'goto x', '...x'],
];

/** Damages a text in one small way. `pick(n)` gives a whole number below n. */
export function mutate(text: string, pick: (count: number) => number): string {
  const tokens = [...tokensOf(text)];
  const index = pick(tokens.length || 1);
  const { start, end } = tokens[index] ?? { start: 0, end: 0 };
  const later = tokens[index + pick(6)]?.end ?? end;
  const scrap = SCRAPS[pick(SCRAPS.length)]!;
  const splice = (from: number, to: number, put: string) => text.slice(0, from) + put + text.slice(to);
  const byte = pick(text.length + 1);
  const ways = [
    () => splice(start, end, ''),
    () => splice(start, later, ''),
    () => splice(start, end, scrap),
    () => splice(start, start, scrap),
    () => splice(end, end, ` ${scrap} `),
    () => splice(end, tokens[index + 1]?.start ?? end, ''),
    () => splice(start, later, `(${text.slice(start, later)})`),
    () => splice(start, start, `${text.slice(start, later)} `),
    () => splice(byte, byte + pick(2), scrap),
    () => splice(byte, byte + 1, String.fromCharCode(pick(256))),
    () => text.slice(0, byte),
  ];
  return ways[pick(ways.length)]!();
}

/** A seeded `pick` (the Park-Miller generator). */
export function picker(seed: number) {
  let state = seed;
  return (count: number) => (state = (state * 48271) % 2147483647) % count;
}
