/** Runs the built command, and gives tests folders and files to run it on. */
import { spawn } from 'node:child_process'
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { expect, onTestFinished, vi } from 'vitest'

export const ROOT = join(import.meta.dirname, '../..')
export const CLI = join(ROOT, 'dist/cli.js')

/** Real files that are not part of the repository. Tests that need them are skipped where they are absent. */
export const SHARED = join(ROOT, '../shared')

export const fixture = (name: string) => readFileSync(join(ROOT, 'test/fixtures', name))

export function scd2(args: string[], options = {}): Promise<{ status: number; stdout: string; stderr: string }> {
  const child = spawn(process.execPath, [CLI, ...args], options)
  const output = { stdout: '', stderr: '' }
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      output[stream] += text
    })
  }
  return new Promise((resolve, reject) =>
    child.on('error', reject).on('close', (status) => resolve({ status, ...output })),
  )
}

/** Like `scd2`, without the cost of a process. Only one may run at a time. */
export async function inProcess(args: string[]) {
  const { runCommand } = await import('../../lib/cli/program.js')
  const output = { stdout: '', stderr: '' }
  const spies = ['stdout', 'stderr'].map((stream) =>
    vi.spyOn(process[stream], 'write').mockImplementation((chunk, done) => {
      output[stream] += Buffer.from(chunk)
      done?.()
      return true
    }),
  )
  try {
    return { status: await runCommand(args), ...output }
  } finally {
    for (const spy of spies) spy.mockRestore()
  }
}

/** Standard output of a command that must succeed. */
export async function succeed(args: string[], options = {}) {
  const { status, stdout, stderr } = await scd2(args, options)
  expect(status, stderr).toBe(0)
  return stdout
}

/** Like `succeed`, without the cost of a process. */
export async function outputOf(args: string[]) {
  const { status, stdout, stderr } = await inProcess(args)
  expect(status, stderr).toBe(0)
  return stdout
}

/** A folder that lasts for one test. `write` returns the path of the file that it made. */
export function scratch() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'scd2-test-')))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  const write = (name: string, content: string | Uint8Array) => {
    const path = join(folder, name)
    mkdirSync(dirname(path), { recursive: true })
    writeFileSync(path, content)
    return path
  }
  return { folder, table: join(folder, 'table'), write }
}
