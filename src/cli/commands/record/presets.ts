import { HotdiffError } from '../../../errors.js'
import { EVENT_OPTIONS } from '../../../record/events/options.js'
import type { RecordOptions } from '../../../record/recorder.js'

interface Preset {
  name: string
  description: string
  options: RecordOptions
}

export const PRESETS: readonly Preset[] = [
  { name: 'time', description: 'where CPU time goes', options: { event: 'cpu' } },
  { name: 'all-states', description: 'running and blocked time alike', options: { event: 'wall' } },
  {
    name: 'light',
    description: 'CPU time at a low rate, for long runs',
    options: { event: 'cpu', frequency: 99 },
  },
  { name: 'native', description: 'CPU time in code without frame pointers', options: { callGraph: 'dwarf' } },
  { name: 'alloc', description: 'bytes that JavaScript allocates', options: { event: 'alloc' } },
  {
    name: 'faults',
    description: 'every page fault, with its address',
    options: { event: 'page-faults', count: 1, data: true },
  },
  {
    name: 'switches',
    description: 'where threads leave the CPU',
    options: { event: 'context-switches', count: 1 },
  },
  { name: 'syscalls', description: 'every system call', options: { event: 'raw_syscalls:sys_enter' } },
  {
    name: 'cache',
    description: 'cache misses, on hardware that counts them',
    options: { event: 'cache-misses' },
  },
]

const SETTINGS = ['sampler', 'event', 'frequency', 'delay', 'timeLimit', 'sampleLimit', ...EVENT_OPTIONS]

/** `wanted` is a preset's name, its number in the list, or the path of a JSON file of options. */
export async function presetOptions(wanted: string): Promise<RecordOptions> {
  if (wanted.endsWith('.json')) return readPreset(wanted)
  const preset = PRESETS.find(({ name }, index) => wanted === name || wanted === String(index))
  if (preset) return preset.options
  const names = PRESETS.map(({ name }) => name).join(', ')
  throw new HotdiffError(
    'bad-option',
    `There is no preset "${wanted}". Choose from: ${names}; or give a .json file.`,
  )
}

async function readPreset(path: string): Promise<RecordOptions> {
  const { readJsonFile } = await import('../../../io/json.js')
  const options: unknown = await readJsonFile(path, { what: 'preset', comments: true })
  const bad = (problem: string): HotdiffError =>
    new HotdiffError('bad-option', `The preset ${path} ${problem}.`)
  if (!(options instanceof Object) || Array.isArray(options))
    throw bad('must hold an object, such as {"frequency": 500}')
  for (const [name, value] of Object.entries(options)) {
    if (!SETTINGS.includes(name))
      throw bad(`has the unknown option "${name}". Choose from: ${SETTINGS.join(', ')}`)
    const isList = ['pid', 'tid', 'cgroup'].includes(name)
    const isText = ['sampler', 'callGraph', 'branchFilter'].includes(name)
    if (value === null || (isList && !Array.isArray(value)) || (isText && typeof value !== 'string')) {
      throw bad(`has a value of the wrong kind for "${name}"`)
    }
  }
  return options
}
