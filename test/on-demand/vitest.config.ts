/** Checks that take too long, or download too much, for `npm test`. */
import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['test/on-demand/*.check.ts'],
    testTimeout: 3_600_000,
    hookTimeout: 3_600_000,
    reporters: 'verbose',
  },
})
