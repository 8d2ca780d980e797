// The scripts list every command and option themselves, so that pressing Tab never waits for Node to start.
import type { Command, Option } from 'commander'
import { shellWord } from '../../../record/launch/shell.js'

const TAKE_REVISIONS = ['compare', 'drift', 'bisect']
const REVISIONS = "git for-each-ref --format='%(refname:short)' refs/heads refs/tags refs/remotes 2>/dev/null"

const optionsOf = (command: Command): Option[] => command.createHelp().visibleOptions(command)
const spellings = ({ short, long }: Option): string[] => [short, long].filter((flag) => flag !== undefined)
const commandsOf = (program: Command): Command[] => program.createHelp().visibleCommands(program)

/** The fixed words that may follow a command. */
function operandsOf(command: Command): string[] {
  return [
    ...command.commands.map((inner) => inner.name()),
    ...command.registeredArguments.flatMap(({ argChoices = [] }) => argChoices),
  ]
}

/** The options of a command and of its subcommands. */
function allOptionsOf(command: Command): Option[] {
  return [
    ...new Map([command, ...command.commands].flatMap(optionsOf).map((each) => [each.flags, each])).values(),
  ]
}

/**
 * Shell code that works in both bash and zsh. It reads `$command`, `$previous` and `$current`, and sets `$offer`
 * to the possible words. It sets `$kind` to `revisions` or `files` if those are possible too.
 */
function chooser(program: Command): string {
  const list = (words: string[]): string => shellWord(words.join(' '))
  const names = commandsOf(program).map((command) => command.name())
  const cases = commandsOf(program).flatMap((command) => {
    const options = allOptionsOf(command)
    const pattern = (some: Option[]): string => some.flatMap(spellings).join('|')
    const open = options.filter(({ required, argChoices }) => required && !argChoices)
    const operands = command.name() === 'help' ? names : operandsOf(command)
    const kind = TAKE_REVISIONS.includes(command.name()) ? 'revisions' : operands.length > 0 ? '' : 'files'
    return [
      `    ${command.name()})`,
      '      case $previous in',
      ...options.flatMap((each) =>
        each.argChoices ? `        ${pattern([each])}) offer=${list(each.argChoices)} ;;` : [],
      ),
      ...(open.length > 0 ? [`        ${pattern(open)}) kind=files ;;`] : []),
      `        *) if [[ $current == -* ]]; then offer=${list(options.map(({ long, short }) => long ?? short!))}`,
      `           else offer=${list(operands)} kind=${kind}; fi ;;`,
      '      esac ;;',
    ]
  })
  return [
    '  case $command in',
    `    '') if [[ $current == -* ]]; then offer='--help --version'; else offer=${list(names)}; fi ;;`,
    ...cases,
    '  esac',
  ].join('\n')
}

export function bashScript(program: Command): string {
  return `_hotdiff() {
  local current=\${COMP_WORDS[COMP_CWORD]} previous=\${COMP_WORDS[COMP_CWORD-1]} command= offer= kind= at word
  COMPREPLY=()
  for ((at = 1; at < COMP_CWORD; at++)); do
    [[ \${COMP_WORDS[at]} == -- ]] || continue
    # What follows is the user's own command.
    if ((at + 1 == COMP_CWORD)) && [[ $current != */* ]]; then COMPREPLY=($(compgen -c -- "$current")); fi
    return
  done
  ((COMP_CWORD > 1)) && command=\${COMP_WORDS[1]}
  # bash splits --flag=value into three words.
  if [[ $current == = ]]; then current=; elif [[ $previous == = ]]; then previous=\${COMP_WORDS[COMP_CWORD-2]}; fi
${chooser(program)}
  [[ $kind == revisions ]] && offer="$offer HEAD $(${REVISIONS})"
  # compgen -W would expand shell syntax in a branch's name. If nothing matches, bash offers files.
  for word in $offer; do
    if [[ $word == "$current"* ]]; then printf -v word %q "$word"; COMPREPLY+=("$word"); fi
  done
}
complete -o default -F _hotdiff hotdiff
`
}

export function zshScript(program: Command): string {
  const summaries = commandsOf(program).map((each) =>
    shellWord(`${each.name()}:${each.summary() || each.description()}`),
  )
  return `#compdef hotdiff
_hotdiff() {
  local current=$words[CURRENT] previous=$words[CURRENT-1] command= offer= kind= dashes=$words[(ie)--]
  if ((dashes < CURRENT)); then
    # What follows is the user's own command.
    shift $dashes words
    ((CURRENT -= dashes))
    _normal
    return
  fi
  if ((CURRENT == 2)) && [[ $current != -* ]]; then
    local -a commands=(
      ${summaries.join('\n      ')}
    )
    _describe command commands
    return
  fi
  ((CURRENT > 2)) && command=$words[2]
  if [[ $current == --*=* ]]; then previous=\${current%%=*} current=\${current#*=}; compset -P 1 '*='; fi
${chooser(program)}
  [[ $kind == revisions ]] && offer="$offer HEAD $(${REVISIONS})"
  if [[ $kind == files ]]; then _files; else compadd -- \${=offer}; fi
}
if [[ $funcstack[1] == _hotdiff ]]; then _hotdiff "$@"; else compdef _hotdiff hotdiff; fi
`
}
