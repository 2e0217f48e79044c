/** What the batch as a whole needs to know of a piece's rows. */
import { type Column, isNull } from '../../columns/column.js'
import { keyText } from '../../columns/keys.js'
import { sortedKeys } from '../../columns/order.js'
import type { Time } from '../../history/clock.js'
import type { Conformed } from '../../sources/conform.js'
import { integerReader } from '../../table/histories.js'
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

  const noteTimes = ({ rows, extras }: Conformed) => {
    const timeOf = hasOwnTimes && extras.time ? integerReader(extras.time) : undefined
    const deleted = setting.kind === 'import' ? undefined : extras.deleted?.data
    const setAside = extras.setAside?.data
    for (let row = 0; row < rows; row++) {
      if (setAside?.[row]) continue
      const time = timeOf?.(row) ?? batchTime
      if (earliest === undefined || time < earliest) earliest = time
      if (!deleted?.[row] && (latest === undefined || time > latest)) latest = time
      if (!timeOf && latest !== undefined) return
    }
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
