import { filesWithWord, hasWord } from '../../src/program/words';
import { SourceFile } from '../../src/syntax/source-file';

test('the index finds the files that a search of the text finds', () => {
  // Enough words to share buckets.
  const many = Array.from({ length: 3000 }, (_, n) => `w${n * 7919}`);
  const texts = [
    many.join(' '),
    many.slice(1500).join('.'),
    'print("a\\nline", t.get) -- getn',
    'get t.getn nline',
    '',
  ];
  const files = texts.map((text, n) => new SourceFile(`${n}.lua`, text));
  for (const word of [...many, 'w1', 'line', 'nline', 'get', 'getn', 't.get', 't.getn', 'et', '--'])
    expect(filesWithWord({ files }, word).map(({ path }) => path)).toEqual(
      files.filter((file) => hasWord(file, word)).map(({ path }) => path),
    );
});
