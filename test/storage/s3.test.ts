/** The answers that S3 can give and LocalStack never does, from a scripted server. */

import { once } from 'node:events'
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { afterAll, beforeEach, expect, it } from 'vitest'
import { s3Storage } from '../../lib/storage/s3.js'
import { connectS3 } from '../../lib/storage/s3-client.js'
import { useLocalAws } from '../support/aws.js'
import { pathsIn } from '../support/files.js'
import { bytesOf, textOf } from './contract.js'

type Reply = (response: ServerResponse) => void

const STALL_MS = 1000

let script: Reply[]
let requests: IncomingMessage[]
const server = createServer((request, response) => {
  requests.push(request)
  request.resume().on('end', () => (script.shift() ?? error(400, 'Unscripted'))(response))
}).listen(0, '127.0.0.1')
await once(server, 'listening')

const storage = s3Storage('s3://bucket/table', () => connectS3({}, STALL_MS))

beforeEach(() => {
  // By name: the SDK would choose path-style addresses by itself for an IP address.
  useLocalAws(`http://localhost:${(server.address() as AddressInfo).port}`)
  requests = []
})
afterAll(() => server.close().closeAllConnections())

function reply(status: number, body = ''): Reply {
  return (response) => response.writeHead(status, { 'content-length': body.length }).end(body)
}
function error(status: number, code: string): Reply {
  return reply(status, `<Error><Code>${code}</Code><Message>${code}</Message></Error>`)
}
const silent: Reply = () => {}
const stalled: Reply = (response) => response.writeHead(200, { 'content-length': 6 }).write('abc')
const cut: Reply = (response) => response.writeHead(200, { 'content-length': 6 }).write('abc', () => response.destroy())
const notDeleted = (code: string) =>
  reply(200, `<DeleteResult><Error><Key>table/f</Key><Code>${code}</Code></Error></DeleteResult>`)

it('asks for one range of one version, by a path-style address', async () => {
  script = [reply(206, 'cd')]
  await storage.read('f', { range: { start: 2, end: 4 }, etag: 'e-1' })
  expect(requests).toMatchObject([
    { url: expect.stringMatching(/^\/bucket\/table\/f\b/), headers: { range: 'bytes=2-3', 'if-match': '"e-1"' } },
  ])
})

it('tries a conditional write again after a 409, which says nothing about the key', async () => {
  script = [error(409, 'ConditionalRequestConflict'), reply(200)]
  expect(await storage.create('f', bytesOf('x'))).toBe(true)
  script = [error(409, 'ConditionalRequestConflict'), error(412, 'PreconditionFailed')]
  expect(await storage.create('f', bytesOf('x'))).toBe(false)
  expect(requests.map(({ headers }) => headers['if-none-match'])).toEqual(['*', '*', '*', '*'])
})

it('gives up on endless 409s with a fault, not a lost race', async () => {
  script = Array(20).fill(error(409, 'ConditionalRequestConflict'))
  await expect(storage.create('f', bytesOf('x'))).rejects.toMatchObject({ name: 'StorageError' })
  expect(requests).toHaveLength(6)
})

it.each([
  ['a cut body', cut],
  ['a stalled body', stalled],
  ['no answer', silent],
  ['a throttle', error(503, 'SlowDown')],
])('reads again after %s', async (_, fault) => {
  script = [fault, reply(200, 'abcdef')]
  expect(textOf(await storage.read('f'))).toBe('abcdef')
})

it('reads into the memory that it is given, also after a download that was cut off', async () => {
  script = [cut, reply(206, 'uvwxyz')]
  const into = new Uint8Array(6)
  expect(await storage.read('f', { range: { start: 0, end: 6 }, into })).toBe(into)
  expect(textOf(into)).toBe('uvwxyz')
})

it('never passes a whole object off as a range of it', async () => {
  script = [reply(200, 'abcdef')]
  await expect(storage.read('f', { range: { start: 2, end: 4 } })).rejects.toThrow('ignored the byte range')
})

it('lists on past short and empty pages, and decodes keys', async () => {
  const page = (keys: string[], next = '') =>
    reply(
      200,
      `<ListBucketResult><EncodingType>url</EncodingType>${next && `<NextContinuationToken>${next}</NextContinuationToken>`}
      ${keys.map((key) => `<Contents><Key>table/${key}</Key></Contents>`).join('')}</ListBucketResult>`,
    )
  script = [page(['a+b'], 'one'), page([], 'two'), page(['c%2Bd%01'])]
  expect(await pathsIn(storage)).toEqual(['a b', 'c+d\x01'])
  expect(requests[2].url).toContain('continuation-token=two')
})

it('sees the keys that a 200 failed to delete', async () => {
  script = [notDeleted('InternalError'), reply(200, '<DeleteResult/>'), notDeleted('AccessDenied')]
  await storage.remove(['f'])
  await expect(storage.remove(['f'])).rejects.toThrow('1 of 1 were not removed, such as table/f (AccessDenied')
  expect(requests).toHaveLength(3)
})

const denied = error(403, 'AccessDenied')
const listing = (key: string) =>
  reply(200, `<ListBucketResult><Contents><Key>table/${key}</Key></Contents></ListBucketResult>`)

it('does not take a 403 for a missing file', async () => {
  script = [denied, denied, reply(403), listing('f'), reply(403)]
  await expect(storage.read('f')).rejects.toThrow('Cannot read s3://bucket/table/f: access denied')
  await expect(storage.stat('f')).rejects.toThrow('access denied')
})

it('asks a listing whether a denied file is missing, and reads one that has come meanwhile', async () => {
  script = [denied, listing('f2'), reply(403), listing('f2'), denied, listing('f'), reply(200, 'abc')]
  await expect(storage.read('f')).rejects.toMatchObject({ name: 'NotFoundError' })
  expect(await storage.stat('f')).toBeUndefined()
  expect(textOf(await storage.read('f'))).toBe('abc')
  expect(requests[1].url).toContain('prefix=table%2Ff')
})

it('rides out SlowDown on 30% of reads, also once the SDK has stopped retrying', async () => {
  const connection = connectS3({ maxAttempts: 1 })
  const unretried = s3Storage('s3://bucket/table', () => connection)
  const slowDown = error(503, 'SlowDown')
  script = Array.from({ length: 110 }, (_, index) => (index % 10 < 3 ? slowDown : reply(200, 'abc')))
  const read = await Promise.all(Array.from({ length: 72 }, () => unretried.read('f')))
  expect(read.map(textOf)).toEqual(Array(72).fill('abc'))
  // One unlucky read gets it more often than any other fault is retried.
  script = [...Array(6).fill(slowDown), reply(200, 'abc')]
  expect(textOf(await unretried.read('f'))).toBe('abc')
})

it.each([
  ['AWS_REGION', 'Set AWS_REGION'],
  ['AWS_ACCESS_KEY_ID', 'Set AWS_PROFILE'],
])('says what to set when %s is missing', async (name, advice) => {
  delete process.env[name]
  await expect(storage.read('f')).rejects.toThrow(advice)
})
