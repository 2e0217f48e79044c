import { execFileSync } from 'node:child_process'
import { chmodSync, cpSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { ROOT, scratch } from '../support/scd2.js'

function installed() {
  const { folder, write } = scratch()
  write('package.json', '{"type": "module"}')
  for (const name of ['cli.js', 'bundles']) cpSync(join(ROOT, 'dist', name), join(folder, name), { recursive: true })
  const env = { ...process.env, XDG_CACHE_HOME: join(folder, 'cache') }
  const help = () => execFileSync(process.execPath, [join(folder, 'cli.js'), '--help'], { env, encoding: 'utf8' })
  const compiled = (place = 'bundles') =>
    readdirSync(join(folder, place)).flatMap((name) => (name.endsWith('.compiled') ? join(folder, place, name) : []))
  for (const path of compiled()) rmSync(path)
  expect(help()).toContain('Keeps the full history')
  expect(compiled()).toHaveLength(2)
  return { folder, help, compiled }
}

test('compiled code is kept, and made again if it is damaged', () => {
  const { help, compiled } = installed()
  const [path] = compiled()
  const sound = readFileSync(path)
  help()
  expect(readFileSync(path).equals(sound)).toBe(true)
  const damaged = Buffer.from(sound).fill(0xa5, 100_000, 900_000)
  writeFileSync(path, damaged)
  expect(help()).toContain('Keeps the full history')
  expect(readFileSync(path).equals(damaged)).toBe(false)
})

test('the compiled code of another text of the same length is not run', () => {
  const { folder, help } = installed()
  const bundle = join(folder, 'bundles/command.cjs')
  writeFileSync(bundle, readFileSync(bundle, 'utf8').replaceAll('Commands that load', 'Commands that LOAD'))
  expect(help()).toContain('Commands that LOAD')
})

test("where the package cannot take it, it goes to the user's cache", () => {
  const { help, compiled } = installed()
  // Permissions would not stop root.
  for (const path of compiled()) {
    rmSync(path)
    mkdirSync(path)
  }
  expect(help()).toContain('Keeps the full history')
  expect(compiled('cache/scd2-pipeline')).toHaveLength(2)
  expect(compiled()).toHaveLength(2)
})

test('compiled code that others could have written is not run', () => {
  const { help, compiled } = installed()
  for (const path of compiled()) chmodSync(path, 0o666)
  expect(help()).toContain('Keeps the full history')
  expect(compiled().map((path) => statSync(path).mode & 0o022)).toEqual([0, 0])
})
