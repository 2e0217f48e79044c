import { execFileSync } from 'node:child_process'
import { expect, it } from 'vitest'

it('the committed WebAssembly is what its sources compile to', () => {
  expect(() => execFileSync(process.execPath, ['scripts/build-kernels.mjs', '--check'])).not.toThrow()
})
