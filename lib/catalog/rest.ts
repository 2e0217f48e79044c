/** An Iceberg REST catalog. A copy of the metadata is registered once; after that the server is told what changed. */
import { type TableMetadata, withEmptyLists } from '../iceberg/metadata.js'
import { type Access, whyWithheld } from './access.js'
import { type Catalog, type Entry, partsOf } from './catalog.js'
import { type Http, type HttpConfig, httpClient, joinUrl } from './http.js'
import { requirementsOf, updatesBetween } from './updates.js'

type RestConfig = HttpConfig & { type: 'rest' }

interface Loaded {
  'metadata-location'?: string
  metadata?: TableMetadata
}

export async function restCatalog(config: RestConfig, access: Access): Promise<Catalog> {
  const http = await httpClient(config, access)
  const { root, separator } = await readServerConfig(http, config, access)
  const { namespace, table } = partsOf(config)
  const namespaceUrl = `${root}/namespaces/${namespace.map(encodeURIComponent).join(separator)}`
  const tableUrl = `${namespaceUrl}/tables/${encodeURIComponent(table)}`

  async function register(pointer: string): Promise<string> {
    if ((await http('GET', namespaceUrl)).status === 404) {
      for (let depth = 1; depth <= namespace.length; depth++) {
        const reply = await http('POST', `${root}/namespaces`, { namespace: namespace.slice(0, depth), properties: {} })
        // A parent may exist and be closed to us.
        if (reply.status !== 409 && depth === namespace.length) reply.json()
      }
    }
    const reply = await http('POST', `${namespaceUrl}/register`, { name: table, 'metadata-location': pointer })
    return reply.json<Loaded>()['metadata-location'] ?? pointer
  }

  async function remove(): Promise<void> {
    const reply = await http('DELETE', `${tableUrl}?purgeRequested=false`)
    if (reply.status !== 404) reply.json()
  }

  async function load(): Promise<Entry> {
    const reply = await http('GET', tableUrl)
    // An entry whose metadata file is gone is answered 404 too, with that file's address.
    const lostFile = /(?:\w+:)?\/.*\.metadata\.json/.exec(reply.reason)?.[0]
    const loaded = reply.status === 404 ? { 'metadata-location': lostFile } : reply.json<Loaded>()
    const metadata = loaded.metadata && withEmptyLists(loaded.metadata)
    const pointer = loaded['metadata-location'] ?? metadata?.location
    const show: Entry['show'] = async (view, save) => {
      if (metadata?.['table-uuid'] === view['table-uuid'] && metadata['format-version'] === view['format-version']) {
        const change = { requirements: requirementsOf(metadata), updates: updatesBetween(metadata, view) }
        const updated = await http('POST', tableUrl, { identifier: { namespace, name: table }, ...change })
        return updated.json<Required<Loaded>>()['metadata-location']
      }
      const copy = await save()
      // No update can mend such an entry, which only a repair replaces.
      if (pointer) await remove()
      return register(copy)
    }
    return { pointer, metadata, show, remove }
  }
  return { load }
}

async function readServerConfig(http: Http, { uri, warehouse }: RestConfig, access: Access) {
  const query = warehouse ? `?warehouse=${encodeURIComponent(warehouse)}` : ''
  const reply = await http('GET', joinUrl(uri, `v1/config${query}`))
  const { defaults, overrides } = reply.json<Record<string, Record<string, string> | undefined>>()
  const { prefix = '', 'namespace-separator': separator = '%1F' } = { ...defaults, ...overrides }
  // The server's word alone does not make an address fit for secrets.
  const other = overrides?.uri
  const base = other && URL.canParse(other) && !whyWithheld(other, access) ? other : uri
  return { root: joinUrl(base, ['v1', ...prefix.split('/').filter(Boolean)].join('/')), separator }
}
