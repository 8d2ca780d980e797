import * as vitest from 'vitest'
import { install, type TestFunctions } from './install.js'

// Vite must not look for this module in the later versions, which do without it.
const older = (): Promise<TestFunctions> => import(/* @vite-ignore */ `${'vitest'}/suite`)

install(vitest, 'aroundEach' in vitest ? undefined : await older())
