/** Completion scripts. They hold all their words, so that Tab need not wait for Node to start. */
import type { Options } from 'yargs';
import { catalog } from '../../transforms';
import { describeUnknown, UserError } from '../engine/errors';
import { FORMATS } from '../report/formats';
import { LUA_VERSIONS } from '../syntax/versions';
import { COMMANDS } from './flags';
import { MIGRATE_FLAGS } from './migrate-flags';

const SHELLS = ['bash', 'zsh', 'fish'];

const FLAGS: [string, Options][] = Object.entries({
  ...MIGRATE_FLAGS,
  help: { alias: 'h', describe: 'Show help' },
  version: { describe: 'Show version number' },
});

const TRANSFORMS = [...catalog.transforms, ...catalog.presets].map(({ name }) => name);

const VALUES: Readonly<Record<string, readonly string[]>> = {
  transform: TRANSFORMS,
  option: catalog.transforms.flatMap(({ name, options = {} }) => Object.keys(options).map((key) => `${name}.${key}=`)),
  target: LUA_VERSIONS,
  from: LUA_VERSIONS,
  format: FORMATS,
};

function spellingsOf([name, { alias }]: [string, Options]): string[] {
  return [`--${name}`, ...(alias ? [`-${alias}`] : [])];
}

function bashScript(): string {
  const cases = FLAGS.filter(([, flag]) => flag.requiresArg).map(
    (entry) => `    ${spellingsOf(entry).join('|')}) offered='${VALUES[entry[0]]?.join(' ') ?? ''}' ;;`,
  );
  return `_luashift() {
  local current="\${COMP_WORDS[COMP_CWORD]}" offered='' listed=''
  case "\${COMP_WORDS[COMP_CWORD - 1]}" in
${cases.join('\n')}
    explain) offered='${TRANSFORMS.join(' ')}' ;;
    completion) offered='${SHELLS.join(' ')}' ;;
    *)
      if [[ $current == -* ]]; then offered='${FLAGS.map(([name]) => `--${name}`).join(' ')}'
      elif [[ $COMP_CWORD == 1 && -n $current ]] && ! compgen -G "$current*" >/dev/null; then offered='${COMMANDS.join(' ')}'
      fi ;;
  esac
  [[ $current == *,* ]] && listed="\${current%,*},"
  COMPREPLY=($(compgen -P "$listed" -W "$offered" -- "\${current##*,}"))
  if [[ \${COMPREPLY[0]-} == *= ]]; then compopt -o nospace 2>/dev/null; fi
  return 0
}
complete -o default -F _luashift luashift
`;
}

function zshScript(): string {
  const actionFor = (name: string): string => {
    const words = VALUES[name]?.join(' ');
    if (words === undefined) return '_files';
    if (name === 'option') return `{compadd -S "" ${words}}`;
    return name === 'transform' ? `{_sequence compadd - ${words} || _files}` : `(${words})`;
  };
  const specifications = FLAGS.flatMap((entry) => {
    const [name, { describe = '', requiresArg }] = entry;
    const value = requiresArg ? `:${name}:${actionFor(name)}` : '';
    return spellingsOf(entry).map((spelling) => `    '*${spelling}[${describe.replace(/[[\]:']/g, '')}]${value}' \\`);
  });
  return `#compdef luashift
_luashift() {
  case "$words[CURRENT-1]" in
    explain) compadd ${TRANSFORMS.join(' ')}; return ;;
    completion) compadd ${SHELLS.join(' ')}; return ;;
  esac
  (( CURRENT == 2 )) && compadd ${COMMANDS.join(' ')}
  _arguments \\
${specifications.join('\n')}
    '*:path:_files'
}
compdef _luashift luashift
`;
}

function fishScript(): string {
  const flags = FLAGS.map(([name, { alias, describe = '', requiresArg }]) => {
    const value = VALUES[name]
      ? ` ${name === 'transform' ? '-r' : '-x'} -a '${VALUES[name].join(' ')}'`
      : requiresArg
        ? ' -r'
        : '';
    return `-l ${name}${alias ? ` -s ${alias}` : ''}${value} -d '${describe.replaceAll("'", "\\'")}'`;
  });
  const commands = [
    `-n __fish_use_subcommand -a '${COMMANDS.join(' ')}'`,
    `-n '__fish_seen_subcommand_from explain' -f -a '${TRANSFORMS.join(' ')}'`,
    `-n '__fish_seen_subcommand_from completion' -f -a '${SHELLS.join(' ')}'`,
  ];
  return [...commands, ...flags].map((line) => `complete -c luashift ${line}\n`).join('');
}

export function completion(shell = SHELLS.find((name) => process.env['SHELL']?.endsWith(name)) ?? 'bash'): void {
  if (!SHELLS.includes(shell)) throw new UserError(describeUnknown('shell', shell, SHELLS));
  process.stdout.write(shell === 'bash' ? bashScript() : shell === 'zsh' ? zshScript() : fishScript());
}
