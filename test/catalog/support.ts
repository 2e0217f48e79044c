/** A table that is published to a catalog. */

import { rmSync } from 'node:fs'
import { expect } from 'vitest'
import { placeOf } from '../../lib/iceberg/paths.js'
import { merge } from '../../lib/run/merge.js'
import { maintain, verify } from '../../lib/run/upkeep.js'
import { filesIn } from '../support/files.js'
import { inProcess, scratch } from '../support/scd2.js'

const NOW = { olderThan: '0 seconds' }

/** Twelve keys, of which one changes on each day. */
export const exportOf = (day: number) =>
  `id,city,seats\n${Array.from({ length: 12 }, (_, key) => `k${key},${key === day ? `City${day}` : 'Oslo'},${key}\n`).join('')}`

/** The header, and then the rows in a fixed order. */
export const sorted = ([header, ...rows]: string[]) => [header, ...rows.sort()]

export function publishedTable(catalog) {
  const place = scratch()
  const config = { key: ['id'], types: { seats: 'int' }, validity: { type: 'date' }, catalog }
  const source = (day: number, csv = exportOf(day)) =>
    place.write(`in/2024-01-${String(day).padStart(2, '0')}.csv`, csv)
  const command = (name: string, ...args: string[]) => inProcess([name, place.table, ...args])
  return {
    ...place,
    catalog,
    config,
    source,
    command,
    /** With the configuration, unless `options` say otherwise. */
    merge: async (day: number, options = {}, csv?) =>
      (await merge(place.table, source(day, csv), { config, ...options }))[0],
    maintain: () => maintain(place.table, NOW),
    shown: async () => sorted((await command('show', '--format', 'csv')).stdout.trimEnd().split('\n')),
    expectSound: async () => expect((await verify(place.table)).faults.first).toEqual([]),
  }
}

export const codesOf = ({ warnings = [] }) => warnings.map(({ code }) => code)

/** The strictest cleaner. No manifest of ours is under an entry's location, so it need only spare the metadata file. */
export function cleanStrictly(location: string, pointer: string) {
  const doomed = filesIn(placeOf(location)).filter((path) => path !== placeOf(pointer))
  for (const path of doomed) rmSync(path)
  return doomed.length
}
