/**
 * The model, as plainly as it can be written, sharing no code with the pipeline. Times are whole hours from the start
 * of 2024 in a zone with no daylight saving. A row has a `key`, such as `north j`, and the columns `a`, `b` and `note`.
 * Each batch has its own `rules`, which are laid over the table's configuration, and its own `columns`.
 */
export const COLUMNS = ['a', 'b', 'note']

/** In a row, stands for "as before" under `fillValues`. */
export const SAME = '__same__'

const UNSEEN = Symbol('unseen')

export function referenceTable(batches, config) {
  const keys = new Set(batches.flatMap(({ rows }) => rows.flatMap(({ key }) => key ?? [])))
  return [...keys].sort().flatMap((key) => {
    const observations = batches.flatMap((batch) => observationsOf(key, batch, { ...config, ...batch.rules }))
    observations.sort((x, y) => x.time - y.time || x.rank - y.rank)
    return rowsOf(versionsOf(observations, config), config).map((version) => ({ key, ...version }))
  })
}

function observationsOf(key, { mode, at, rows, columns }, rules) {
  const seen = (row) => (row && !row.deleted ? cellsOf(row, columns, rules) : undefined)
  const own = rows.filter((row) => row.key === key)
  if (mode === 'import') {
    const open = own.find(({ to }) => to === undefined)
    return [
      ...own.map((row) => ({ time: row.from, rank: -1, cells: seen(row), rules: { ...rules, keepUnchanged: true } })),
      ...own.filter(({ to }) => to !== undefined).map(({ to }) => ({ time: to, rank: -3, rules })),
      { time: at, rank: -2, cells: seen(open), rules },
    ]
  }
  if (mode === 'changes') {
    return [
      ...rows.filter((row) => row.truncate).map(({ time, sequence }) => ({ time, rank: sequence - 0.5, rules })),
      ...own.filter((row) => !row.bad).map((row) => ({ time: row.time, rank: row.sequence, cells: seen(row), rules })),
    ]
  }
  const [row] = own
  const inScope = !rules.scope || rows.some((other) => other.key.split(' ')[0] === key.split(' ')[0])
  const isSeen = row ? !row.bad : mode === 'snapshot' && inScope
  return isSeen ? [{ time: at, rank: -2, cells: seen(row), rowTime: row?.time, rules }] : []
}

function cellsOf(row, columns, { drop = [], fillNulls, fillAbsent }) {
  const cellOf = (name) => {
    if (drop.includes(name)) return null
    const cell = columns.includes(name) ? row[name] : null
    const isFilled = fillNulls === true || fillNulls?.includes?.(name) || (fillAbsent && !columns.includes(name))
    return cell === SAME || (cell === null && isFilled) ? UNSEEN : cell
  }
  return Object.fromEntries(COLUMNS.map((name) => [name, cellOf(name)]))
}

function differ(before, cells, { ignore = [], overwrite = [], drop = [], keepUnchanged }) {
  if (!before || !cells) return Boolean(before || cells)
  const tracked = COLUMNS.filter((name) => ![...ignore, ...overwrite, ...drop].includes(name))
  return keepUnchanged || tracked.some((name) => cells[name] !== UNSEEN && cells[name] !== before[name])
}

function taking(names, cells, before) {
  const cellOf = (name) => (names.includes(name) && cells[name] !== UNSEEN ? cells[name] : (before?.[name] ?? null))
  return Object.fromEntries(COLUMNS.map((name) => [name, cellOf(name)]))
}

function versionsOf(observations, config) {
  const tickOf = (time) => (config.validity.type === 'date' ? Math.floor(time / 24) * 24 : time)
  const versions = []
  const live = () => versions.filter((version) => version.end === undefined && !version.deleted).at(0)
  let tick = { start: undefined, rules: [] }
  // The state in which a tick ends stands for all of it.
  const endTick = () => {
    const { start, state, acted, rules } = tick
    const [last, held] = [versions.at(-1), live()]
    if (held && state && !(acted && rules.some((one) => differ(held.values, state, one)))) {
      held.values = taking(
        rules.flatMap(({ overwrite = [] }) => overwrite),
        state,
        held.values,
      )
    } else if (held || state) {
      if (last) last.end ??= start
      if (state) versions.push({ start, values: state, deleted: false })
      else if (config.deletes === 'marker') versions.push({ start, values: last.values, deleted: true })
      else last.deleted = true
    }
  }
  observations.forEach(({ time, cells, rowTime, rules }, index) => {
    const isOwnTime = rowTime < time && rowTime > (observations[index - 1]?.time ?? Number.NEGATIVE_INFINITY)
    const start = tickOf(isOwnTime && differ(tick.state, cells, rules) ? rowTime : time)
    if (start !== tick.start) {
      endTick()
      tick = { start, state: live()?.values, acted: false, rules: [] }
    }
    tick.acted ||= differ(tick.state, cells, rules)
    tick.state = cells && taking(tick.acted ? COLUMNS : (rules.overwrite ?? []), cells, tick.state)
    tick.rules.push(rules)
  })
  endTick()
  return versions
}

function rowsOf(versions, config) {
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
