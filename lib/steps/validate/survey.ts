/** What the batch as a whole needs to know of a piece's rows. */
import { type Column, isNull } from '../../columns/column.js'
import { extremesOf } from '../../columns/extremes.js'
import { partRows, take, withoutNulls } from '../../columns/gather.js'
import { keyText } from '../../columns/keys.js'
import { sortedKeys } from '../../columns/order.js'
import type { Time } from '../../history/clock.js'
import type { Conformed } from '../../sources/conform.js'
import { union } from '../../sources/match.js'
import type { Layout } from '../../table/layout.js'
import { scopesOf } from '../../table/scopes.js'
import type { Plan, Survey } from '../documents.js'

export function surveyor({ setting, untyped }: Plan, layout: Layout) {
  const batchTime = BigInt(setting.time)
  const hasOwnTimes = setting.kind === 'changes' || setting.kind === 'import'
  const scopes = new Set<string>()
  const valued = new Set<string>()
  let earliest: Time | undefined
  let latest: Time | undefined

  /** Of the rows that have none of the marks. */
  const timesOf = ({ rows, extras }: Conformed, ...marks: (Column | undefined)[]): Time[] => {
    const leftOut = union(...marks.map((column) => column?.data))
    const kept = leftOut && partRows(leftOut)[0]
    if (!(hasOwnTimes && extras.time)) return (kept?.length ?? rows) > 0 ? [batchTime] : []
    const times = kept ? take(extras.time, kept) : extras.time
    const stated = withoutNulls(times)
    return [...(extremesOf(stated) ?? []), ...(stated.length < times.length ? [batchTime] : [])]
  }
  const noteTimes = (rows: Conformed) => {
    const { setAside, deleted } = rows.extras
    for (const time of timesOf(rows, setAside)) if (earliest === undefined || time < earliest) earliest = time
    for (const time of timesOf(rows, setAside, setting.kind === 'import' ? undefined : deleted))
      if (latest === undefined || time > latest) latest = time
  }
  const add = (rows: Conformed) => {
    noteTimes(rows)
    layout.data.forEach(({ name }, index) => {
      if (untyped.includes(name) && !valued.has(name) && hasValue(rows.data[index])) valued.add(name)
    })
    if (!setting.scope) return
    const distinct = sortedKeys(
      scopesOf(
        layout,
        setting.scope,
        layout.roles.key.map((index) => rows.data[index]),
      ),
    )
    for (let row = 0; row < distinct.length; row++) scopes.add(keyText(distinct, row))
  }
  const result = (): Survey => ({
    earliest: earliest?.toString(),
    latest: latest?.toString(),
    scopes: [...scopes],
    valued: [...valued],
  })
  return { add, result }
}

function hasValue(column: Column): boolean {
  for (let row = 0; row < column.length; row++) if (!isNull(column, row)) return true
  return false
}
