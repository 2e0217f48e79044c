/** A deployment with memory standing in for S3, which is quick enough for thousands of files. */
import { createHash, randomUUID } from 'node:crypto'
import { commitNext } from '../../lib/pipeline/committing.js'
import { readNote } from '../../lib/pipeline/notes.js'
import { runTask } from '../../lib/pipeline/tasks.js'
import { validateNext } from '../../lib/pipeline/validating.js'
import { status } from '../../lib/run/status.js'
import { memoryStorage } from '../../lib/storage/memory.js'
import { metered } from '../../lib/storage/metered.js'
import { objectCreated, sample } from '../localstack/support/events.js'
import { bytesOf } from '../storage/contract.js'
import { asState, play } from './machine.js'

export const SCHEDULE = sample('scheduled')

/** As under SSE-KMS, each write has a new ETag, and only the checksum follows the content. */
function likeS3(uri: string) {
  const storage = memoryStorage(uri.replace(/\/$/, ''))
  const checksum = async (path) =>
    createHash('sha256')
      .update(await storage.read(path))
      .digest('base64')
  return { ...storage, checksum }
}

/** `tables` has a configuration for each name. The empty name makes it a deployment for one table. */
export function deployInMemory(tables: object, options = {}) {
  const bucket = `s3://${randomUUID()}`
  const { open, io } = metered(likeS3)
  const [events, summaries] = [[], []]
  const site = { table: `${bucket}/table`, landing: `${bucket}/in`, taskBytes: 2 ** 26, open, ...options }
  site.emit = async (event) => events.push(asState(event))

  function redeploy(configs) {
    site.configOf = (name) => ({ key: ['id'], ...configs[name] })
    site.tables = Object.entries(configs).map(([name, { pipeline = {}, ...config }]) => ({
      name,
      prefix: name && `${pipeline.landingPrefix ?? name}/`,
      trigger: pipeline.trigger ?? 'object',
      expectEvery: pipeline.expectEvery,
      catalog: config.catalog,
      revision: JSON.stringify(config),
    }))
  }
  redeploy(tables)

  const machine = play({
    validate: async (state) => asState(await validateNext(state, site)),
    commit: async (state) => asState(await commitNext(state, site, (summary) => summaries.push(summary))),
    async runMap({ next, run, tasks }) {
      const indexes = tasks.indexes ?? (await readNote(open(site.taskLists ?? bucket), tasks.listKey))
      for (const index of indexes) await runTask(next, { run, index }, site)
    },
  })
  return {
    ...site,
    ...machine,
    io,
    bucket,
    events,
    summaries,
    redeploy,
    status: (place = site.table) => status(place, open),
    /** Puts a file in the landing prefix, and returns its event. */
    async land(path: string, text: string) {
      await open(site.landing).write(path, bytesOf(text))
      return objectCreated(`${site.landing}/${path}`)
    },
  }
}
