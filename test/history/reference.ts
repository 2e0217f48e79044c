/**
 * The model, as plainly as it can be written, sharing no code with the pipeline. Times are whole hours from the start
 * of 2024 in a zone with no daylight saving. A row has the key `id` and the columns `a`, `b` and `note`.
 */
export const COLUMNS = ['a', 'b', 'note']

export function referenceTable(batches, config) {
  const keys = new Set(batches.flatMap(({ rows }) => rows.map(({ id }) => id)))
  return [...keys]
    .sort()
    .flatMap((id) => versionsOf(observationsOf(id, batches), config).map((version) => ({ id, ...version })))
}

function observationsOf(id, batches) {
  const observations = batches.flatMap(({ mode, at, rows }) => {
    const own = rows.filter((row) => row.id === id)
    if (mode === 'snapshot') return [{ time: at, rank: -1, row: own[0], rowTime: own[0]?.time }]
    return own.map((row) => ({ time: row.time, rank: row.sequence, row: row.deleted ? undefined : row }))
  })
  const sorted = observations.sort((x, y) => x.time - y.time || x.rank - y.rank)
  return sorted.filter(({ time, rank }, index) => time !== sorted[index - 1]?.time || rank !== sorted[index - 1].rank)
}

function versionsOf(observations, config) {
  const tracked = COLUMNS.filter((name) => ![...(config.ignore ?? []), ...(config.overwrite ?? [])].includes(name))
  const differ = (x, y) => !x || !y || config.keepUnchanged || tracked.some((name) => x[name] !== y[name])
  const stateAt = new Map()
  let state = null
  observations.forEach(({ time, row, rowTime }, index) => {
    const before = state
    state =
      row &&
      Object.fromEntries(COLUMNS.map((name) => [name, row[name] ?? (config.fillNulls ? before?.[name] : null) ?? null]))
    const early = differ(before, state) && rowTime < time && rowTime > (observations[index - 1]?.time ?? -Infinity)
    const start = early ? rowTime : time
    stateAt.set(config.validity.type === 'date' ? Math.floor(start / 24) * 24 : start, state)
  })
  const versions = []
  for (const [start, values] of stateAt) {
    const last = versions.at(-1)
    const live = last && last.end === undefined && !last.deleted
    if (live && values && !differ(last.values, values)) {
      for (const name of config.overwrite ?? []) last.values = { ...last.values, [name]: values[name] }
    } else if (live || values) {
      if (last) last.end ??= start
      if (values) versions.push({ start, values, deleted: false })
      else if (config.deletes === 'marker') versions.push({ start, values: last.values, deleted: true })
      else last.deleted = true
    }
  }
  return versions.map(({ start, end, values, deleted }, index) => {
    const open = end === undefined || (config.deletes === 'flag' && index === versions.length - 1)
    const offset = Number.parseInt(config.validity.endOffset, 10)
    return {
      ...values,
      from: start,
      to: open ? null : Math.max(start, end - offset),
      current: end === undefined && !deleted,
      deleted,
    }
  })
}
