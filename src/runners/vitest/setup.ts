import * as vitest from 'vitest'
import { install, type TestFunctions } from './install.js'

// Vite must not look for this module in the later versions, which do without it.
const older = (name: string): Promise<TestFunctions> => import(['vitest', name].join('/'))

install(vitest, 'aroundEach' in vitest ? undefined : await older('suite'))
