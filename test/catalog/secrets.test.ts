/** What is sent to a REST catalog, and to which address. */

import { createHash, createHmac } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { afterEach, describe, expect, it, vi } from 'vitest'
import { parseSecrets, whyWithheld } from '../../lib/catalog/access.js'
import { parseConfig } from '../../lib/config/parse.js'
import { publish } from '../../lib/run/upkeep.js'
import { useLocalAws } from '../support/aws.js'
import { filesIn } from '../support/files.js'
import { scripted } from '../support/http.js'
import { codesOf, publishedTable } from './support.js'

afterEach(() => vi.unstubAllEnvs())

/** An empty catalog that takes any table, from whoever `admits` lets in. */
function restServer(admits = (_request) => true, config = {}) {
  let issued = 0
  return scripted((request) => {
    const { method, url, headers } = request
    if (url.endsWith('/tokens')) return [200, { access_token: `issued-${++issued}`, token_type: 'bearer' }]
    if (!admits(request))
      return [401, { error: { type: 'NotAuthorizedException', message: `No ${headers.authorization}` } }]
    if (url.includes('/v1/config')) return [200, { defaults: {}, overrides: {}, ...config }]
    return method === 'GET' ? [404] : [200]
  })
}

const tableAt = (uri, more = {}) => publishedTable({ type: 'rest', uri, name: 'history.customers', ...more })
const bearing = (token) => (request) => request.headers.authorization === `Bearer ${token}`

it('honours the prefix and separator of /v1/config, and escapes names', async () => {
  const config = {
    defaults: { prefix: 'wrong' },
    overrides: { prefix: 'catalogs/a%7Cb', 'namespace-separator': '%2E' },
  }
  const { uri, requests } = await restServer(undefined, config)
  await tableAt(`${uri}/api/`, { warehouse: 's3://lake/a b', name: ['one', 'two/x', 'a.b?'] }).merge(1)
  const root = '/api/v1/catalogs/a%7Cb/namespaces'
  expect(requests.map(({ method, url }) => `${method} ${url}`)).toEqual([
    'GET /api/v1/config?warehouse=s3%3A%2F%2Flake%2Fa%20b',
    `GET ${root}/one%2Etwo%2Fx/tables/a.b%3F`,
    `GET ${root}/one%2Etwo%2Fx`,
    `POST ${root}`,
    `POST ${root}`,
    `POST ${root}/one%2Etwo%2Fx/register`,
  ])
  expect(requests.slice(3).map(({ body }) => JSON.parse(body))).toMatchObject([
    { namespace: ['one'] },
    { namespace: ['one', 'two/x'] },
    { name: 'a.b?' },
  ])
})

describe('a bearer token', () => {
  it('goes to an address that the call gave, and not to one that is only stored', async () => {
    vi.stubEnv('SCD2_CATALOG_TOKEN', 'sesame')
    const { uri, requests } = await restServer(bearing('sesame'))
    const site = tableAt(uri)
    expect(codesOf(await site.merge(1))).toEqual([])

    requests.length = 0
    const { warnings } = await site.merge(2, { config: undefined })
    expect(warnings).toMatchObject([{ code: 'catalog-denied', message: expect.stringContaining('SCD2_CATALOG_URI') }])
    expect(JSON.stringify(requests)).not.toContain('sesame')

    vi.stubEnv('SCD2_CATALOG_URI', uri)
    expect(await publish(site.table)).toMatchObject({ published: true })
    for (const path of filesIn(site.table)) expect(readFileSync(path, 'latin1')).not.toContain('sesame')
  })

  it('is in no message, even if the server repeats it', async () => {
    vi.stubEnv('SCD2_CATALOG_TOKEN', 'sesame')
    const { uri } = await restServer(() => false)
    expect((await tableAt(uri).merge(1)).warnings[0].message).toMatch(/401 NotAuthorizedException: No Bearer \*\*\*\.$/)
  })

  it('follows neither a redirect nor an address in /v1/config that was not given', async () => {
    vi.stubEnv('SCD2_CATALOG_TOKEN', 'sesame')
    const other = await restServer()
    const redirecting = await scripted(({ url }) => [307, {}, { location: other.uri + url }])
    expect(codesOf(await tableAt(redirecting.uri).merge(1))).toEqual(['catalog-rejected'])
    const { uri } = await restServer(undefined, { overrides: { uri: other.uri } })
    await tableAt(uri).merge(1)
    expect(other.requests).toEqual([])

    vi.stubEnv('SCD2_CATALOG_URI', other.uri)
    await tableAt(uri).merge(1)
    expect(other.requests.at(-1).url).toMatch(/register$/)
  })
})

describe('client credentials', () => {
  it('are exchanged for a token, and again when that has expired', async () => {
    vi.stubEnv('SCD2_CATALOG_CREDENTIAL', 'etl:a&b:c')
    const { uri, requests } = await restServer((request) =>
      bearing(request.url.includes('config') ? 'issued-1' : 'issued-2')(request),
    )
    expect(codesOf(await tableAt(uri).merge(1))).toEqual([])
    const exchanges = requests.filter(({ url }) => url === '/v1/oauth/tokens')
    const form = { grant_type: 'client_credentials', client_id: 'etl', client_secret: 'a&b:c', scope: 'catalog' }
    expect(exchanges.map(({ body }) => Object.fromEntries(new URLSearchParams(body)))).toEqual([form, form])
  })

  it('go to a token endpoint only if that was given too', async () => {
    vi.stubEnv('SCD2_CATALOG_CREDENTIAL', 'etl:sesame')
    const [catalog, issuer] = [await restServer(bearing('issued-1')), await restServer()]
    const site = tableAt(catalog.uri, { oauth: { uri: `${issuer.uri}/tokens`, scope: 'PRINCIPAL_ROLE:ALL' } })
    expect(codesOf(await site.merge(1))).toEqual([])
    expect(issuer.requests).toMatchObject([{ body: expect.stringContaining('scope=PRINCIPAL_ROLE%3AALL') }])
    vi.stubEnv('SCD2_CATALOG_URI', catalog.uri)
    await expect(publish(site.table)).rejects.toThrow(`No secret is sent to ${issuer.uri}/tokens`)
    expect(issuer.requests).toHaveLength(1)
  })
})

it('signs as the SigV4 specification says', async () => {
  const sha = (text) => createHash('sha256').update(text).digest('hex')
  const isSigned = ({ method, url, headers, body }) => {
    const [, scope, names, signature] = /Credential=test\/(\S+), SignedHeaders=(\S+), Signature=(\w+)/.exec(
      headers.authorization,
    )
    const [path, query = ''] = url.split('?')
    const lines = names.split(';').map((name) => `${name}:${headers[name]}\n`)
    const canonical = [method, path.replaceAll('%', '%25'), query, lines.join(''), names, sha(body)].join('\n')
    const toSign = ['AWS4-HMAC-SHA256', headers['x-amz-date'], scope, sha(canonical)].join('\n')
    const digest = [...scope.split('/'), toSign].reduce(
      (key, part) => createHmac('sha256', key).update(part).digest(),
      'AWS4test',
    )
    return scope.endsWith('/eu-west-1/glue/aws4_request') && digest.toString('hex') === signature
  }
  const { uri, requests } = await restServer((request) => 'authorization' in request.headers && isSigned(request))
  useLocalAws(uri)
  const site = tableAt(uri, { name: 'a.b c.d', warehouse: '1:s3/x y', sigv4: { service: 'glue', region: 'eu-west-1' } })
  expect(codesOf(await site.merge(1))).toEqual([])
  expect(codesOf(await site.merge(2, { config: undefined }))).toEqual(['catalog-denied'])
  expect(requests.at(-1).headers).not.toHaveProperty('authorization')
})

it.each([
  ['https://catalog.example/api', 'https://catalog.example/api/', undefined],
  ['https://catalog.example/api/v1/oauth/tokens', 'https://other.example, https://CATALOG.example:443/api', undefined],
  ['http://localhost:8181', 'http://localhost:8181', undefined],
  ['http://[::1]:8181', 'http://[::1]:8181', undefined],
  ['http://catalog.example', 'http://catalog.example', 'neither HTTPS nor loopback'],
  ['http://127.0.0.1.example', 'http://127.0.0.1.example', 'neither HTTPS nor loopback'],
  ['https://catalog.example.org', 'https://catalog.example', 'did not give'],
  ['https://catalog.example/api-2', 'https://catalog.example/api', 'did not give'],
  ['https://catalog.example/api/../other', 'https://catalog.example/api', 'did not give'],
])('judges %s, given %s', (address, given, reason) => {
  vi.stubEnv('SCD2_CATALOG_URI', given)
  expect(whyWithheld(address, {})).toEqual(reason && expect.stringContaining(reason))
})

it('reads a stored secret, and never quotes one', () => {
  expect(parseSecrets('sesame')).toEqual({ token: 'sesame' })
  expect(parseSecrets('{"client_id":"etl","client_secret":"sesame"}')).toEqual({ credential: 'etl:sesame' })
  expect(() => parseSecrets('{"token": sesame}')).toThrow(/^(?!.*sesame).*must be a token/)
})

it.each([
  [{ name: 'a.b' }, 'needs a type'],
  [{ type: 'rest', name: 'a.b' }, 'catalog.uri: needs an address'],
  [{ type: 'rest', name: 'a.b', uri: 'https://me:sesame@catalog.example' }, 'hold no password'],
  [{ type: 'rest', name: 'a.b', uri: 'https://catalog.example', token: 'sesame' }, 'catalog.token: no such field'],
  [{ type: 'nessie', name: 'customers', uri: 'https://catalog.example' }, 'needs a namespace'],
  [{ type: 'glue', name: 'a.b.c' }, 'a database and a table'],
])('refuses the setting %j', (catalog, words) => {
  expect(() => parseConfig({ key: ['id'], catalog })).toThrow(words)
})
