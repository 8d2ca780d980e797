/** The variables that preload this file into every Node process, before whatever `env` preloads. */
export function preloading(path: string, env: NodeJS.ProcessEnv): Record<string, string> {
  const name = optionsName(env)
  const flag = `--require "${path.replace(/["\\]/g, '\\$&')}"`
  return {
    [name]: `${flag} ${env[name] ?? ''}`.trim(),
    // If a script overwrites NODE_OPTIONS, native/library/node_options.c restores the preloads from this copy.
    HOTDIFF_NODE_OPTIONS: `${flag} ${env.HOTDIFF_NODE_OPTIONS ?? ''}`.trim(),
  }
}

export function withoutPreloads(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const name = optionsName(env)
  const rest = env[name]?.replace(env.HOTDIFF_NODE_OPTIONS ?? '', '').trim()
  return { ...env, [name]: rest || undefined, HOTDIFF_NODE_OPTIONS: undefined }
}

/** Windows ignores the case of a variable's name, but a copy of the environment does not. */
function optionsName(env: NodeJS.ProcessEnv): string {
  const isOptions = (name: string): boolean => process.platform === 'win32' && /^node_options$/i.test(name)
  return Object.keys(env).find(isOptions) ?? 'NODE_OPTIONS'
}
