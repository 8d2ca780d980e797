import { test } from 'vitest'
import { expectNoFaults } from './fuzz.js'

test('damaged fixtures are read or refused, with no crash, hang or runaway memory', () =>
  expectNoFaults('--rounds=40', '--only=^own/'))
