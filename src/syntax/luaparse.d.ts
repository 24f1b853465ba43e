// The published typings leave out the node factories, which are all that the adapter builds on.
declare module 'luaparse' {
  interface Options {
    luaVersion: '5.3';
    comments: boolean;
    extendedIdentifiers: boolean;
  }
  const luaparse: { ast: Record<string, unknown>; parse(text: string, options: Options): unknown };
  export default luaparse;
}
