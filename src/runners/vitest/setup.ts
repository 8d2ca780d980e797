import * as vitest from 'vitest'
import { install, type TestFunctions } from './install.js'

// The name is computed, so that Vite does not try to resolve a module that later versions of vitest lack.
const older = (name: string): Promise<TestFunctions> => import(['vitest', name].join('/'))

install(vitest, 'aroundEach' in vitest ? undefined : await older('suite'))
