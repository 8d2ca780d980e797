// The v8 sampler: V8's own profiler, driven through the inspector. It needs no C code.
import type { SamplerKind } from './sampler.js'
import { readV8Children, V8Children, v8ChildEnv } from './v8/children.js'
import { startV8 } from './v8/in-process.js'

export const v8: SamplerKind = {
  name: 'v8',
  events: ['cpu', 'wall', 'alloc'],
  obstacle: () =>
    process.features.inspector ? undefined : { reason: 'this Node was built without the inspector' },
  start: startV8,
  prepare: ({ folder, sampling, env }) => ({
    env: v8ChildEnv(folder, sampling, env),
    flags: [],
    read: (maps) =>
      readV8Children(folder, { ...sampling, addresses: sampling.addresses || sampling.callLines }, maps),
    openParts: () => V8Children.open(folder, sampling),
  }),
}
