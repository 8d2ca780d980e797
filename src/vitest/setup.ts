import * as vitest from 'vitest'
import { install } from './install.js'

install(vitest)
