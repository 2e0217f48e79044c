import { expect } from 'vitest'
import { bind } from '../../lib/sources/binding.js'
import { scd2, scratch, succeed } from '../support/scd2.js'

/** A new table, with the commands that the tests of sources run on it. */
export function newTable(config) {
  const { folder, table, write } = scratch()
  const mergeArgs = (args) => ['merge', table, '--config', write('config.json', JSON.stringify(config)), ...args]
  return {
    folder,
    table,
    write,
    /** The summary of each batch. */
    merge: async (...args) =>
      (await succeed([...mergeArgs(args), '--json']))
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
    /** The message of a merge that must be refused. */
    async refusal(...args) {
      const { status, stderr } = await scd2(mergeArgs(args))
      expect(status, stderr).toBe(1)
      return stderr
    },
    lines: async () => (await succeed(['show', table, '--format', 'csv'])).trimEnd().split('\n'),
  }
}

export const actions = (counts) => ({ INSERT: 0, UPSERT: 0, DELETE: 0, NOACTION: 0, ...counts })

/** The binding of a file that has columns of these types. */
export function bound(config, types) {
  const fields = Object.entries(types).map(([name, type]) => ({ id: 0, name, type }))
  return bind(config, false, { uri: 'file', folderValues: {} }, fields)
}
