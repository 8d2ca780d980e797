// The perf sampler: the kernel takes the samples, through perf_event_open.
import { LaunchError } from '../launch/launch.js'
import { spooledCommand } from './native/command.js'
import { perfEvent } from './native/events.js'
import { startNative } from './native/in-process.js'
import { nativeObstacle, perfObstacle } from './native/probe.js'
import type { SamplerKind } from './sampler.js'

export const perf: SamplerKind = {
  name: 'perf',
  events: ['cpu', 'wall', 'cycles', 'instructions'],
  opensEvents: true,
  obstacle: (event) => nativeObstacle(perfEvent(event).join(':'), (code) => perfObstacle(code, event)),
  start: (sampling, target) =>
    startNative(
      { name: 'perf', options: 0, refused: (code) => perfObstacle(code, sampling.event) },
      sampling,
      target,
    ),
  prepare(command) {
    const { event, frequency } = command.sampling
    const samples = spooledCommand('perf', command)
    return {
      ...samples,
      flags: [...samples.flags, '--perf', [...perfEvent(event), Math.round(frequency)].join(':')],
      obstacleIn: (error) =>
        error instanceof LaunchError && error.step === 'perf' ? perfObstacle(error.reason, event) : undefined,
    }
  },
}
