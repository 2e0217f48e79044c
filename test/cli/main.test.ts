import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync } from 'node:fs'
import { expect, test } from 'vitest'
import { log, verify } from '../../lib/index.js'
import manifest from '../../package.json' with { type: 'json' }
import { python } from '../support/python.js'
import { CLI, scd2, scratch, succeed } from '../support/scd2.js'
import { numbered, tableOf } from '../support/tables.js'

const small = () => tableOf({ key: ['id'] }, { '2024-01-01': 'id,v\n1,a' })

function exportsIn({ write, folder }, count: number) {
  for (let day = 0; day < count; day++)
    write(`in/${new Date(day * 864e5 + 17e11).toISOString().slice(0, 10)}.csv`, `id,v\n1,${day}`)
  return `${folder}/in`
}

function start(args: string[]) {
  const child = spawn(process.execPath, [CLI, ...args])
  let stderr = ''
  child.stderr.on('data', (text) => {
    stderr += text
  })
  return { child, ended: once(child, 'close').then(([status]) => ({ status, stderr })) }
}

test('--version', async () => expect(await succeed(['--version'])).toBe(`${manifest.version}\n`))

test.each([
  [[], 'Usage: scd2'],
  [['shwo', 'table'], 'Did you mean show?'],
  [['show', 'table', '--curent'], 'Did you mean --current?'],
  [['show', 'table', '--where', 'id'], 'column=value'],
  [['show', 'table', '--date-format', 'yyyy-mm-dd'], 'MM the month'],
  [['show', 'table', '--output', 'nowhere/out.csv'], 'its folder does not exist'],
  [['show', 'table', '--table-version', '1.5'], 'whole number'],
  [['log', 'nowhere'], 'There is no table'],
])('%j exits with 2 and says why', async (args, message) => {
  const { folder } = await small()
  expect(await scd2(args, { cwd: folder })).toEqual({ status: 2, stdout: '', stderr: expect.stringContaining(message) })
})

test('only --debug shows a stack trace, before or after the command', async () => {
  const { table } = scratch()
  const calls = [
    ['log', table],
    ['--debug', 'log', table],
    ['log', table, '--debug'],
  ]
  const results = await Promise.all(calls.map((args) => scd2(args)))
  expect(results.map(({ status, stderr }) => [status, /\n +at /.test(stderr)])).toEqual([
    [2, false],
    [2, true],
    [2, true],
  ])
})

test('a message shows the control characters of a name harmlessly', async () => {
  expect((await scd2(['log', `${scratch().table}\x1b[2J`])).stderr).toContain('table\\u001b[2J')
})

test('a closed pipe ends show quietly', async () => {
  const { table } = await tableOf({ key: ['id'] }, { '2024-01-01': `id\n${numbered(50_000, String)}` })
  const { child, ended } = start(['show', table, '--format', 'jsonl'])
  await once(child.stdout, 'data')
  child.stdout.destroy()
  expect(await ended).toEqual({ status: 0, stderr: '' })
})

test('a closed pipe does not stop a merge', async () => {
  const place = scratch()
  const { child, ended } = start(['merge', place.table, exportsIn(place, 4), '--key', 'id'])
  child.stdout.destroy()
  expect(await ended).toEqual({ status: 0, stderr: '' })
  expect(await log(place.table)).toHaveLength(4)
})

test.each(['SIGINT', 'SIGTERM'])('%s stops a merge cleanly', async (signal) => {
  const place = scratch()
  const { child, ended } = start(['merge', place.table, exportsIn(place, 300), '--key', 'id'])
  await once(child.stdout, 'data')
  child.kill(signal)
  expect(await ended).toEqual({ status: 3, stderr: expect.stringMatching(/^scd2: Stopped\..*\n$/) })
  const { version, faults } = await verify(place.table)
  expect([version < 300, faults.total]).toEqual([true, 0])
  expect(readdirSync(place.table, { recursive: true }).filter((path) => /staging\/.|\.tmp$/.test(path))).toEqual([])
})

/** The delay makes the work long enough to show progress. */
const ON_TERMINAL = `
import os, pty, sys
os.environ.update(TERM="xterm", NO_COLOR=sys.argv[1], NODE_OPTIONS="--import=data:text/javascript,await(new(Promise)(r=>setTimeout(r,500)))")
sys.stdin.close(); os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
pty.spawn(sys.argv[2:])`

test('a terminal gets progress and colour, unless NO_COLOR is set; a pipe gets neither', async () => {
  const place = scratch()
  const args = ['merge', place.table, exportsIn(place, 2), '--key', 'id', '--dry-run']
  const onTerminal = (noColour) => python(ON_TERMINAL, noColour, process.execPath, CLI, ...args)
  const [coloured, plain, piped] = await Promise.all([onTerminal(''), onTerminal('1'), scd2(args)])
  expect(coloured).toContain('\x1b[32mINSERT 1')
  expect(plain).toContain('\rbatch 2 of 2: validate')
  expect(plain.replaceAll('\x1b[K', '')).not.toContain('\x1b')
  expect(piped.stdout + piped.stderr).not.toContain('\x1b')
})

test('a summary counts what was left out, and says when nothing was new', async () => {
  const { table, write } = scratch()
  const args = [
    'merge',
    table,
    write('2024-05-01/a.csv', 'id,v\n1,a\n1,a\n2,b'),
    '--config',
    write('c.yaml', 'key: id\nonly: {v: a}'),
  ]
  expect(await succeed(args)).toMatch(
    /^Version 1: 1 row at 2024-05-01T00:00:00Z \(from the folder's name\)\n.*\n.*1 exact copy.*\n.*1 row skipped/,
  )
  expect(await succeed(args)).toMatch(/^Nothing new, still version 1/)
})

test("a table inside its sources' folder is no source, and --key can be repeated", async () => {
  const { folder, table, write } = scratch()
  write('2024-05-01.csv', 'a,b\n1,1\n2,1')
  await succeed(['merge', table, folder, '--key', 'a', '--key', 'b'])
  expect(await succeed(['merge', table, folder, '--key', 'a,b'])).toMatch(/^Nothing new/)
  expect(await scd2(['merge', table, table])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('outside the table'),
  })
})

test('an output whose name promises another format gets a warning', async () => {
  const { table } = await small()
  expect((await scd2(['show', table, '--output', `${table}.xlsx`])).stderr).toContain('.xlsx is no format')
})
