/** The tarball, installed with its real dependencies in an empty folder outside the checkout. And the git URL likewise. */

import { execFile } from 'node:child_process'
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { join, relative } from 'node:path'
import { pathToFileURL } from 'node:url'
import { promisify } from 'node:util'
import { afterAll, beforeAll, expect, test } from 'vitest'
import manifest from '../../package.json' with { type: 'json' }
import lock from '../../package-lock.json' with { type: 'json' }
import { blocksOf } from '../support/docs.js'
import { ROOT } from '../support/scd2.js'

const folder = realpathSync(mkdtempSync(join(tmpdir(), 'scd2-package-')))
const project = join(folder, 'project')
const copy = join(folder, 'checkout')
const installed = join(project, 'node_modules/scd2-pipeline')

async function run(cwd: string, command: string, ...args: string[]): Promise<string> {
  const env = {
    ...process.env,
    NODE_PATH: '',
    FORCE_COLOR: '0',
    CDK_OUTDIR: join(project, 'cdk.out'),
    npm_config_update_notifier: 'false',
  }
  const { stdout } = await promisify(execFile)(command, args, { cwd, env }).catch((error) =>
    expect.fail(`${error.message}${error.stdout}`),
  )
  return stdout
}

const node = (...args: string[]) => run(project, process.execPath, ...args)

/** Checks a program, and the package's declarations with it, and then runs it. */
async function runTypeScript(name: string, code: string): Promise<string> {
  writeFileSync(join(project, name), code)
  await run(project, join(ROOT, 'node_modules/.bin/tsc'), '--strict', '--module', 'nodenext', '--types', 'node', name)
  return node(name.replace(/ts$/, 'js'))
}

async function installIn(place: string, ...packages: string[]): Promise<void> {
  mkdirSync(place)
  writeFileSync(join(place, 'package.json'), '{ "private": true }')
  await run(place, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...packages)
}

beforeAll(async () => {
  // Packing builds, which would take dist/ from under the other tests, so it is done in a copy.
  cpSync(ROOT, copy, {
    recursive: true,
    filter: (path) => !/^(node_modules|dist|\.compiled|cdk\.out|\.git)$/.test(relative(ROOT, path)),
  })
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'))
  await run(copy, 'npm', 'pack', '--pack-destination', folder)
  rmSync(join(copy, 'node_modules'))
  const others = ['@types/node', ...Object.keys(manifest.peerDependencies)].map(
    (name) => `${name}@${lock.packages[`node_modules/${name}`].version}`,
  )
  await installIn(project, join(folder, `${manifest.name}-${manifest.version}.tgz`), ...others)
  cpSync(join(ROOT, 'examples'), join(project, 'examples'), { recursive: true })
}, 300_000)

afterAll(() => rmSync(folder, { recursive: true, force: true }))

test('it holds only what is needed, with the notices of what is bundled', () => {
  expect(readdirSync(installed).sort()).toEqual(['LICENSE', 'README.md', 'config.schema.json', 'dist', 'package.json'])
  const notices = readFileSync(join(installed, 'dist/THIRD-PARTY-NOTICES.txt'), 'utf8')
  for (const name of ['avsc', 'commander', 'hyparquet', 'zod', '@aws-sdk/client-s3'])
    expect(notices).toContain(`\n${name} `)
})

test('the command merges, on worker threads too, and writes a report', async () => {
  const scd2 = (...args: string[]) => run(project, join(project, 'node_modules/.bin/scd2'), ...args)
  writeFileSync(join(project, 'large.csv'), `id\n${Array.from({ length: 200_000 }, (_, id) => id).join('\n')}`)
  expect(await scd2('merge', 'large', 'large.csv', '--key', 'id')).toContain('INSERT 200,000')
  expect(await scd2('show', 'large', '--where', 'id=199999')).toContain('199999')
  expect(await scd2('report', 'large', '--where', 'id=1', '--output', '-')).toContain('<!doctype html>')
})

test('the git URL installs, and builds itself', async () => {
  const git = (...args: string[]) =>
    run(copy, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', ...args)
  for (const args of [['init'], ['add', '.'], ['commit', '--message', 'All']]) await git(...args)
  const other = join(folder, 'from-git')
  await installIn(other, `git+${pathToFileURL(copy)}`)
  const printed = await run(
    other,
    'npx',
    '--no',
    'scd2',
    'merge',
    'history',
    join(project, 'examples/customers'),
    '--key',
    'id',
  )
  expect(printed).toContain('Version 5')
})

test('the public API is this, from ES modules and from CommonJS', async () => {
  const api =
    'ConflictError NotFoundError RefusalError Scd2Error StorageError UsageError alter diff drop erase importHistory log maintain merge proposeConfig publish rejected retract rewind show status verify\n'
  expect(await node('-e', "import('scd2-pipeline').then((api) => console.log(...Object.keys(api)))")).toBe(api)
  expect(await node('-e', "console.log(...Object.keys(require('scd2-pipeline')))")).toBe(api)
})

test("the library's example passes the type check and prints what is shown", async () => {
  const [{ code, output }] = blocksOf('docs/library.md', 'ts')
  const mistake =
    "\n// @ts-expect-error\nexport const wrong: import('scd2-pipeline').Config = { key: 'id', deletes: 'erase' }\n"
  expect(await runTypeScript('library.mts', code + mistake)).toBe(output)
})

test.each(['mts', 'cts'])("the construct's example synthesises in a user's .%s app", async (extension) => {
  rmSync(join(project, 'cdk.out'), { recursive: true, force: true })
  await runTypeScript(`app.${extension}`, blocksOf('docs/deploying.md', 'ts')[0].code)
  const { Resources } = JSON.parse(readFileSync(join(project, 'cdk.out/History.template.json'), 'utf8'))
  const handlers = Object.values(Resources).flatMap(({ Properties }) => Properties?.Handler ?? [])
  expect(handlers).toEqual(expect.arrayContaining(['validate.handler', 'merge.handler', 'commit.handler']))
  expect(readdirSync(join(project, 'cdk.out'), { recursive: true })).toContainEqual(
    expect.stringMatching(/^asset\.\w+\/merge\.mjs$/),
  )
})
