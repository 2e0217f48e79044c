/** Nessie's API v2. An entry is a pointer to a copy of the metadata, and each change to it is a commit on a branch. */
import { mapConcurrently } from '../concurrently.js'
import type { TableMetadata } from '../iceberg/metadata.js'
import { VERSION_SHOWN } from '../table/copies.js'
import type { Access } from './access.js'
import { type Catalog, type Entry, partsOf } from './catalog.js'
import { type HttpConfig, httpClient, joinUrl } from './http.js'

interface Reference {
  name: string
  hash: string
}

interface Content {
  type: string
  id: string
  metadataLocation?: string
}

interface Contents {
  contents?: { key: { elements: string[] }; content: Content }[]
  effectiveReference: Reference
}

const PARALLEL_REFERENCES = 8

/** What the API calls the server's default branch. */
const DEFAULT_BRANCH = '-'

export async function nessieCatalog(config: HttpConfig & { type: 'nessie' }, access: Access): Promise<Catalog> {
  const http = await httpClient(config, access)
  const trees = joinUrl(config.uri, 'trees')
  const { namespace, table } = partsOf(config)
  const key = { elements: [...namespace, table] }
  const parents = namespace.map((_, depth) => ({ elements: namespace.slice(0, depth + 1) }))

  /** The contents of the table's key and of its parents, by their depth. */
  async function read(reference: string) {
    const url = `${trees}/${encodeURIComponent(reference)}/contents`
    const reply = await http('POST', url, { requestedKeys: [...parents, key] })
    const { contents = [], effectiveReference } = reply.json<Contents>()
    const byDepth = new Map(contents.map((found) => [found.key.elements.length, found.content]))
    return { byDepth, content: byDepth.get(key.elements.length), head: effectiveReference }
  }

  /** Nessie refuses it if any of its keys has changed since that hash. */
  async function commit({ name, hash }: Reference, message: string, operations: object[]): Promise<void> {
    const url = `${trees}/${encodeURIComponent(`${name}@${hash}`)}/history/commit`
    const reply = await http('POST', url, { commitMeta: { message, authors: ['scd2'] }, operations })
    reply.json()
  }

  async function load(): Promise<Entry> {
    const { byDepth, content, head } = await read(config.branch ?? DEFAULT_BRANCH)
    const name = key.elements.join('.')
    return {
      pointer: content && (content.metadataLocation ?? `a ${content.type}`),
      async show(view, save) {
        const pointer = await save()
        const missing = parents.filter(({ elements }) => !byDepth.has(elements.length))
        await commit(head, `Publish version ${view.properties[VERSION_SHOWN]} of ${name}`, [
          ...missing.map((parent) => ({ type: 'PUT', key: parent, content: { type: 'NAMESPACE', ...parent } })),
          { type: 'PUT', key, content: { id: content?.id, ...contentOf(view, pointer) } },
        ])
        return pointer
      },
      remove: () => commit(head, `Drop ${name}`, [{ type: 'DELETE', key }]),
    }
  }

  async function pointersElsewhere(): Promise<string[]> {
    const references: Reference[] = []
    for (let query: string | undefined = ''; query !== undefined; ) {
      const page: { references: Reference[]; token?: string } = (await http('GET', trees + query)).json()
      references.push(...page.references)
      query = page.token ? `?page-token=${encodeURIComponent(page.token)}` : undefined
    }
    const found = await mapConcurrently(references, PARALLEL_REFERENCES, ({ name, hash }) => read(`${name}@${hash}`))
    return found.flatMap(({ content }) => content?.metadataLocation ?? [])
  }
  return { load, pointersElsewhere }
}

function contentOf(view: TableMetadata, metadataLocation: string) {
  return {
    type: 'ICEBERG_TABLE',
    metadataLocation,
    snapshotId: view['current-snapshot-id'],
    schemaId: view['current-schema-id'],
    specId: view['default-spec-id'],
    sortOrderId: view['default-sort-order-id'],
  }
}
