import { basename } from 'node:path'
import { Argument, Command } from 'commander'
import { HotdiffError } from '../../errors.js'
import { bashScript, zshScript } from './completion/scripts.js'

const SCRIPTS = { bash: bashScript, zsh: zshScript }

const EXAMPLES = `
Examples:
  source <(hotdiff completion bash)      in ~/.bashrc
  source <(hotdiff completion zsh)       in ~/.zshrc, after compinit`

export const command: Command = new Command('completion')
  .description("Prints a script that completes hotdiff's commands, options and revisions.")
  .addArgument(new Argument('[shell]', 'the shell (default: from $SHELL)').choices(Object.keys(SCRIPTS)))
  .addHelpText('after', EXAMPLES)
  .action((shell: string = basename(process.env.SHELL ?? '')) => {
    if (!Object.hasOwn(SCRIPTS, shell))
      throw new HotdiffError(
        'bad-option',
        'Name the shell: "hotdiff completion bash" or "hotdiff completion zsh".',
      )
    process.stdout.write(SCRIPTS[shell as keyof typeof SCRIPTS](command.parent!))
  })
