// Draws the report in the browser. Text reaches the page only as text nodes and plain properties.
const data = JSON.parse(document.getElementById('data').textContent)

const ACTIONS = ['INSERT', 'UPSERT', 'DELETE']
const MAX_BARS = 120
const COLUMNS_SHOWN = 8
const KEYS_AT_ONCE = 50

const byId = (id) => document.getElementById(id)
const number = (count) => count.toLocaleString('en')
const counted = (count, noun, plural = `${noun}s`) => `${number(count)} ${count === 1 ? noun : plural}`
const percent = (share) => `${100 * share}%`
const sum = (numbers) => numbers.reduce((total, one) => total + one, 0)
const say = (id, ...sentences) => byId(id).replaceChildren(sentences.filter(Boolean).join(' '))
const brief = (time) => time.replace(/[T ]00:00:00Z?$/, '')

function element(tag, { style, ...properties }, ...children) {
  const node = Object.assign(document.createElement(tag), properties)
  Object.assign(node.style, style)
  node.append(...children)
  return node
}

function drawHeader({ name, version, keyColumns, selectedBy, totals }) {
  document.title = `${name}: history`
  say('name', name)
  say(
    'about',
    `Table version ${version}, keyed by ${keyColumns.join(', ')}.`,
    selectedBy.length > 0 && `Only the keys selected by ${selectedBy.join(', ')}.`,
  )
  const figures = {
    'current keys': totals.current,
    'deleted keys': totals.keys - totals.current,
    versions: totals.versions,
    batches: data.batches.length,
  }
  for (const [label, count] of Object.entries(figures)) {
    byId('totals').append(element('div', {}, element('dt', {}, label), element('dd', {}, number(count))))
  }
}

function barsOf(batches, size) {
  return Array.from({ length: Math.ceil(batches.length / size) }, (_, index) => {
    const group = batches.slice(index * size, (index + 1) * size)
    const [at, last] = [group[0].at, group.at(-1).at]
    const count = (action) => sum(group.map(({ actions }) => actions[action]))
    const label = size === 1 ? `${brief(at)}, table version ${group[0].version}` : `${brief(at)} to ${brief(last)}`
    const title = [label, ...[...ACTIONS, 'NOACTION'].map((action) => `${action} ${number(count(action))}`)].join('\n')
    return { at, title, counts: ACTIONS.map(count), total: sum(ACTIONS.map(count)) }
  })
}

function drawBatches({ batches, firstLogged, selectedBy }) {
  byId('legend').append(...ACTIONS.map((action) => element('li', {}, element('i', { className: action }), action)))
  const size = Math.ceil(batches.length / MAX_BARS) || 1
  const bars = barsOf(batches, size)
  // A first load would flatten every other bar, so one that stands far above the rest is cut short.
  const tallest = bars.toSorted((a, b) => b.total - a.total).slice(0, 2)
  const [highest = 0, second = 0] = tallest.map(({ total }) => total)
  const cut = second > 0 && highest > 3 * second
  const top = Math.max(cut ? 1.25 * second : highest, 1)
  const drawBar = (bar) => {
    const { title, counts, total } = bar
    const parts = ACTIONS.map((action, index) =>
      element('i', { className: action, style: { flexGrow: counts[index] } }),
    )
    const style = { height: percent(Math.min(total / top, 1)), minHeight: total > 0 ? '2px' : 0 }
    const stack = element('div', { className: total > top ? 'stack cut' : 'stack', style }, ...parts)
    if (total > 0 && (bars.length <= 16 || tallest.includes(bar))) stack.append(element('b', {}, number(total)))
    return element('div', { className: 'bar', title }, stack)
  }
  const marks = bars.length <= 6 ? bars : [0, 0.5, 1].map((share) => bars[Math.round(share * (bars.length - 1))])
  const oneDay = bars[0]?.at.slice(0, 10) === bars.at(-1)?.at.slice(0, 10)
  const labels = marks.map(({ at }) => element('span', {}, oneDay ? brief(at) : at.slice(0, 10)))
  byId('batches').append(
    element('div', { className: 'bars' }, ...bars.map(drawBar)),
    element('div', { className: marks === bars ? 'axis each' : 'axis' }, ...labels),
  )
  say(
    'batches-note',
    size > 1 && `Each bar adds up ${size} batches.`,
    cut && 'The tallest bar is cut short.',
    firstLogged > 1 && `Commits before version ${firstLogged} have expired.`,
    selectedBy.length > 0 && 'These counts are of all keys.',
  )
}

function drawColumns({ columns }) {
  const changing = columns.filter(({ changes }) => changes > 0).sort((a, b) => b.changes - a.changes)
  for (const { name, changes } of changing.slice(0, COLUMNS_SHOWN)) {
    const bar = element('i', { className: 'UPSERT', style: { width: percent(changes / changing[0].changes) } })
    byId('columns').append(
      element(
        'li',
        {},
        element('bdi', { className: 'name', title: name }, name),
        element('div', {}, bar),
        element('b', {}, number(changes)),
      ),
    )
  }
  const [unlisted, still] = [changing.length - COLUMNS_SHOWN, columns.length - changing.length]
  say(
    'columns-note',
    unlisted > 0 && `${counted(unlisted, 'more column')} changed less.`,
    still > 0 && `${counted(still, 'column')} never changed.`,
  )
}

function drawList(id, headings, rows) {
  if (rows.length === 0) return
  const line = (tag, texts) =>
    element('tr', {}, ...texts.map((text) => element(tag, {}, element('bdi', { className: 'value' }, text))))
  const table = element('table', {}, line('th', headings), ...rows.map((row) => line('td', row)))
  byId(id).append(element('div', { className: 'versions' }, table))
  byId(id).hidden = false
}

function drawMendings({ mendings }) {
  const rows = mendings.map((one) => [
    number(one.version),
    one.kind,
    one.description,
    number(one.keys),
    number(one.versionsRemoved),
  ])
  drawList('mendings', ['table version', 'command', 'what', 'keys', 'versions removed'], rows)
}

function drawRejected({ rejected: { total, rows } = { rows: [] } }) {
  drawList(
    'rejected',
    ['batch', 'where', 'reason', 'text'],
    rows.map(([at, ...rest]) => [brief(at), ...rest]),
  )
  say(
    'rejected-note',
    total > rows.length &&
      `${rows.length} of ${number(total)}, from the newest batches. "scd2 rejected" lists them all.`,
  )
}

/** The span of time that all tracks share. It runs a little past the last event, so that open versions show. */
function spanOf({ timelines, batches }) {
  const times = timelines.flatMap(({ versions }) => [versions[0].startMs, lastEvent(versions)])
  const start = Math.min(...times)
  const last = Math.max(...times, Date.parse(batches.at(-1)?.at) || start)
  return { start, length: 1.06 * (last - start) || 1 }
}

const lastEvent = (versions) => versions.at(-1).endMs ?? versions.at(-1).startMs

function drawTrack(versions, { start, length }) {
  const segments = versions.map(({ from, to, startMs, endMs, changed }, index) => {
    const style = {
      left: percent((startMs - start) / length),
      width: percent(((endMs ?? start + length) - startMs) / length),
    }
    const title = [
      `${brief(from)} to ${to === null ? 'now' : brief(to)}`,
      ...changed.map((place) => data.columns[place].name),
    ].join('\n')
    const gap = endMs !== null && versions[index + 1]?.startMs !== endMs
    return element('i', { className: `version ${to === null ? 'open' : 'closed'}${gap ? ' ended' : ''}`, style, title })
  })
  return element('div', { className: 'track' }, ...segments)
}

function drawVersions({ versions, total }) {
  const cell = (text, changed) =>
    element(
      'td',
      { className: changed ? 'changed' : '' },
      text === null ? element('em', {}, 'null') : element('bdi', { className: 'value' }, text),
    )
  const rows = versions.map(({ from, to, values, changed }) =>
    element(
      'tr',
      {},
      cell(brief(from)),
      cell(to === null ? 'now' : brief(to)),
      ...values.map((text, place) => cell(text, changed.includes(place))),
    ),
  )
  const head = element(
    'tr',
    {},
    ...['from', 'until', ...data.columns.map(({ name }) => name)].map((name) => element('th', {}, name)),
  )
  const note =
    total > versions.length ? [element('p', {}, `The newest ${versions.length} of ${number(total)} versions.`)] : []
  return element('div', { className: 'versions' }, element('table', {}, head, ...rows), ...note)
}

const nameOf = ({ key }) => key.map((part) => part ?? 'null').join(' · ')

function drawTimeline(timeline, span, open) {
  const name = nameOf(timeline)
  const state = `${counted(timeline.total, 'version')}${timeline.versions.at(-1).to === null ? '' : ', deleted'}`
  const summary = element(
    'summary',
    {},
    element('bdi', { className: 'name', title: name }, name),
    drawTrack(timeline.versions, span),
    element('span', {}, state),
  )
  const details = element('details', { open }, summary)
  const fill = () => details.append(drawVersions(timeline))
  if (open) fill()
  else details.addEventListener('toggle', fill, { once: true })
  return details
}

const ORDERS = {
  versions: (a, b) => b.total - a.total,
  recent: (a, b) => lastEvent(b.versions) - lastEvent(a.versions),
  key: () => 0,
}

/** The key itself comes first, then keys that hold the text, then keys with a value that does. */
function search(timelines, text) {
  const has = (value) => value?.toLowerCase().includes(text)
  const exact = timelines.filter(({ key }) => key.some((part) => part?.toLowerCase() === text))
  const byKey = timelines.filter((timeline) => has(nameOf(timeline)))
  const byValue = timelines.filter(({ versions }) => versions.some(({ values }) => values.some(has)))
  return [...new Set([...exact, ...byKey, ...byValue])]
}

function drawTimelines({ timelines, totals, sample }) {
  const span = spanOf(data)
  const labelAt = (share) =>
    new Date(span.start + share * span.length)
      .toJSON()
      ?.slice(0, span.length < 3 * 864e5 ? 16 : 10)
      .replace('T', ' ') ?? ''
  byId('scale').append(
    element(
      'div',
      { className: 'axis' },
      ...[0, 0.25, 0.5, 0.75, 1].map((share) => element('span', { className: 'tick' }, labelAt(share))),
    ),
  )
  const extent = sample
    ? `A sample of ${number(timelines.length)} of the ${number(totals.keys)} keys: one in ${number(sample.stride)}, in key order, and the ${number(sample.busiest)} with the most versions. Use --where for any other.`
    : `${counted(totals.keys, 'key')}. Faded bars are past versions, and a red edge is a delete.`
  let waiting = []
  const showMore = () => {
    const list = byId('timelines')
    for (const timeline of waiting.splice(0, KEYS_AT_ONCE)) list.append(drawTimeline(timeline, span, !list.firstChild))
    byId('more').hidden = waiting.length === 0
  }
  const refresh = () => {
    const text = byId('search').value.trim().toLowerCase()
    const ordered = timelines.toSorted(ORDERS[byId('order').value])
    waiting = text === '' ? ordered : search(ordered, text)
    say('timelines-note', extent, text !== '' && `${counted(waiting.length, 'key matches', 'keys match')}.`)
    byId('timelines').replaceChildren()
    showMore()
  }
  byId('search').addEventListener('input', refresh)
  byId('order').addEventListener('change', refresh)
  byId('more').addEventListener('click', showMore)
  refresh()
}

for (const draw of [drawHeader, drawBatches, drawColumns, drawMendings, drawRejected, drawTimelines]) draw(data)
