import { execFileSync, spawnSync } from 'node:child_process'
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { SECTIONS } from '../../lib/config/schema.js'
import { blocksOf, readPage } from '../support/docs.js'
import { ensurePython } from '../support/python.js'
import { CLI, inProcess, ROOT, scratch, succeed } from '../support/scd2.js'

const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
]

/** The page on querying is run by a test of its own. */
const TRANSCRIBED = PAGES.filter((page) => page !== 'docs/querying.md' && blocksOf(page, 'console').length > 0)

/** Runs a page's `console` blocks and returns the page with what they print now. `$ cat FILE` makes the file. */
function replay(page: string) {
  const { folder, write } = scratch()
  cpSync(join(ROOT, 'examples'), join(folder, 'examples'), { recursive: true })
  const run = (_, command: string, shown: string) => {
    if (command.startsWith('cat ')) write(command.slice(4), shown)
    const script = `scd2() { "$NODE" "$CLI" "$@"; }; exec 2>&1; ${command}`
    const env = { ...process.env, NODE: process.execPath, CLI }
    return `$ ${command}\n${spawnSync('bash', ['-c', script], { cwd: folder, env, encoding: 'utf8' }).stdout}`
  }
  const text = readPage(page).replace(/(?<=^```console\n).*?(?=^```$)/gms, (block) =>
    block.replace(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm, run),
  )
  return { folder, text }
}

test.each(TRANSCRIBED)('%s shows what its commands print (to renew it: npm run generate)', async (page) => {
  expect(blocksOf(page, 'console')).not.toEqual([])
  await expect(replay(page).text).toMatchFileSnapshot(join(ROOT, page))
})

const IN_DUCKDB = `
import csv, sys, duckdb
from duckdb_extensions import import_extension
connection = duckdb.connect(config={"extension_directory": "extensions", "autoinstall_known_extensions": False})
for name in ("avro", "iceberg"):
    import_extension(name, con=connection)
result = connection.execute(sys.argv[1])
csv.writer(sys.stdout, lineterminator="\\n").writerows([[column[0] for column in result.description], *result.fetchall()])
`

test('the queries for DuckDB and PyIceberg give the results that are shown', async () => {
  const page = 'docs/querying.md'
  const { folder } = replay(page)
  const interpreter = await ensurePython()
  const python = (...args) => execFileSync(interpreter, ['-c', ...args], { cwd: folder, encoding: 'utf8' })
  const [queries, scripts] = ['sql', 'python'].map((language) =>
    blocksOf(page, language).filter(({ output }) => output),
  )
  expect([queries.length, scripts.length]).toEqual([2, 1])
  for (const { code, output } of queries) expect(python(IN_DUCKDB, code)).toBe(output)
  for (const { code, output } of scripts) expect(python(code)).toBe(output)
})

test('every field of the configuration is documented', () => {
  const fields = Object.entries(SECTIONS).flatMap(([section, { shape }]) =>
    Object.keys(shape).flatMap((name) => (section ? `${section}.${name}` : name in SECTIONS ? [] : name)),
  )
  const manual = PAGES.map(readPage).join('\n')
  expect(fields.filter((name) => !manual.includes(`\`${name}\``))).toEqual([])
})

test('every command has an example in its help, and it and its flags are documented', async () => {
  const page = readPage('docs/commands.md')
  // A command's section may leave its flags to a page that it links to.
  const linkedFrom = (command) =>
    [
      ...page
        .split(`\n## ${command}\n`)[1]
        .split('\n## ')[0]
        .matchAll(/\]\((\w+\.md)/g),
    ].map(([, name]) => readPage(`docs/${name}`))
  const commands = (await succeed(['--help'])).match(/(?<=^ {2})(?!help|scd2)\w+/gm)
  expect(commands.toSorted()).toEqual(page.match(/(?<=^## )\w+/gm).sort())
  for (const command of commands) {
    const help = (await inProcess([command, '--help'])).stdout
    expect(help).toMatch(new RegExp(`^Examples?:\n  scd2 ${command} `, 'm'))
    for (const flag of help.match(/(?<=^ {2})--[\w-]+/gm) ?? [])
      expect([page, ...linkedFrom(command)].join('\n').includes(flag), `${command} ${flag}`).toBe(true)
  }
})

test('links lead to pages and headings that exist', () => {
  const anchorsIn = (path: string) =>
    readFileSync(path, 'utf8')
      .match(/(?<=^#+ ).*/gm)
      .map((heading) =>
        heading
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      )
  const broken = PAGES.flatMap((page) =>
    [...readPage(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].flatMap(([link, file, anchor]) => {
      const path = file ? join(ROOT, dirname(page), file) : join(ROOT, page)
      return existsSync(path) && (!anchor || anchorsIn(path).includes(anchor)) ? [] : `${page}: ${link}`
    }),
  )
  expect(broken).toEqual([])
})
