import * as fs from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, afterEach, describe, expect, it, vi } from 'vitest'
import { openStorage } from '../../lib/storage/open.js'
import { pathsIn } from '../support/files.js'
import { bytesOf, storageContract, textOf } from './contract.js'

vi.mock('node:fs', { spy: true })

const base = fs.mkdtempSync(join(tmpdir(), 'scd2-folder-'))
const newFolder = () => fs.mkdtempSync(join(base, 'test-'))
const failure = (code: string, syscall?: string) => () => {
  throw Object.assign(new Error(code), { code, syscall })
}

afterEach(() => vi.clearAllMocks())
afterAll(() => fs.rmSync(base, { recursive: true }))

describe('like any storage', () => storageContract(newFolder))

it('syncs a new file and each folder that got an entry, unless it is scratch', async () => {
  const root = newFolder()
  await openStorage(root, { scratch: true }).create('scratch/f', bytesOf('x'))
  expect(fs.fsync).not.toHaveBeenCalled()
  await openStorage(root).create('a/b/f', bytesOf('x'))
  const synced = vi.mocked(fs.openSync).mock.calls.filter(([, flags]) => flags === 'r')
  expect(synced.map(([folder]) => folder)).toEqual([root, join(root, 'a'), join(root, 'a/b')])
  expect(fs.fsync).toHaveBeenCalledTimes(4)
})

it('reports a full disk, keeps the old file and leaves no other', async () => {
  const storage = openStorage(newFolder())
  await storage.write('f', bytesOf('old'))
  vi.mocked(fs.writeFileSync).mockImplementationOnce(failure('ENOSPC'))
  await expect(storage.write('f', bytesOf('new'))).rejects.toMatchObject({
    name: 'StorageError',
    message: expect.stringContaining('the disk is full'),
  })
  expect([fs.readdirSync(storage.uri), textOf(await storage.read('f'))]).toEqual([['f'], 'old'])
})

it('says so on a file system that cannot commit exclusively', async () => {
  vi.mocked(fs.linkSync).mockImplementationOnce(failure('EPERM', 'link'))
  await expect(openStorage(newFolder()).create('f', bytesOf(''))).rejects.toThrow('no hard links')
})

it('notices a pinned file that was rewritten in place', async () => {
  const storage = openStorage(newFolder())
  const file = join(storage.uri, 'f')
  fs.writeFileSync(file, 'old')
  fs.utimesSync(file, 1, 1)
  const etag = (await storage.stat('f'))?.etag
  fs.writeFileSync(file, 'new')
  await expect(storage.read('f', { etag })).rejects.toMatchObject({ name: 'ConflictError' })
})

it('prunes the folders that it emptied, up to its root', async () => {
  const parent = newFolder()
  const storage = openStorage(join(parent, 'table'))
  for (const path of ['a/b/c/f', 'a/kept']) await storage.write(path, bytesOf(''))
  await storage.remove(['a/b/c/f'])
  expect(fs.readdirSync(join(storage.uri, 'a'))).toEqual(['kept'])
  await storage.remove(['a/kept'])
  expect(fs.readdirSync(parent)).toEqual([])
})

it('makes a folder again if it is pruned just before the write', async () => {
  const storage = openStorage(newFolder())
  vi.mocked(fs.mkdirSync).mockImplementationOnce(failure('ENOENT')).mockReturnValueOnce(undefined)
  await storage.write('a/f', bytesOf('x'))
  expect(await pathsIn(storage)).toEqual(['a/f'])
})

it('writes a file again if a cleanup takes its temporary file', async () => {
  const storage = openStorage(newFolder())
  vi.mocked(fs.writeFileSync).mockImplementationOnce(() => fs.rmSync(storage.uri, { recursive: true }))
  expect(await storage.create('f', bytesOf('x'))).toBe(true)
  expect(textOf(await storage.read('f'))).toBe('x')
})

it('follows links, except broken and circular ones', async () => {
  const [root, elsewhere] = [newFolder(), newFolder()]
  fs.writeFileSync(join(elsewhere, 'f'), 'linked')
  const links = { file: join(elsewhere, 'f'), folder: elsewhere, broken: join(root, 'none'), up: root, self: 'self' }
  for (const [name, target] of Object.entries(links)) fs.symlinkSync(target, join(root, name))
  expect(await pathsIn(openStorage(root))).toEqual(['file', 'folder/f'])
  expect(await openStorage(root).stat('file')).toMatchObject({ size: 6 })
})

it('looks up only the names that match a prefix', async () => {
  const root = newFolder()
  for (let version = 1; version <= 200; version++) fs.writeFileSync(join(root, `v${version}.json`), '')
  expect(await pathsIn(openStorage(root), 'v12.')).toEqual(['v12.json'])
  expect(fs.statSync).toHaveBeenCalledTimes(1)
})

it('says so when a file stands where a folder is needed', async () => {
  const storage = openStorage(newFolder())
  await storage.write('f', bytesOf(''))
  await expect(storage.create('f/below', bytesOf(''))).rejects.toThrow('part of the path is a file')
})
