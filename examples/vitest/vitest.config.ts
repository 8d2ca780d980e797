import { hotdiff } from 'hotdiff/vitest'
import { defineConfig } from 'vitest/config'

export default defineConfig({ plugins: [hotdiff()] })
