/** Built by scripts/build.mjs from pages. */
declare module 'page:*' {
  export const assets: Record<'script' | 'style' | 'licences', string>;
}
