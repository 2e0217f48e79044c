/** When the table's batches had each column, and whether a file lacks one that it should have. */
import { foldName, sameName } from '../../columns/names.js'
import { childrenOf, type DataType, type Field } from '../../columns/types.js'
import { alterCommand } from '../../config/alter-command.js'
import { fillsNulls, isLeftOut } from '../../config/left-out.js'
import type { Config } from '../../config/schema.js'
import { listProblems, PROBLEMS_SHOWN, quote } from '../../problems.js'
import { type Binding, bind, findColumn, lookUp } from '../../sources/binding.js'
import { adviseRenames } from '../../sources/renames.js'
import { layoutOf } from '../../table/layout.js'
import type { State } from '../../table/state.js'
import type { Objection, PieceResult, Plan } from '../documents.js'

type Times = Pick<State, 'columnsSince' | 'columnsUntil'>

/** A column, or a field of a struct in one. */
interface Part {
  id: number
  column: string
  path: string
}

export function trackColumns(
  plan: Plan,
  results: readonly PieceResult[],
  state: State,
): Times & { objection?: Objection } {
  const { job, setting } = plan
  const { config } = setting
  const { data } = layoutOf(config, setting.fields)
  const replaces = setting.kind === 'snapshot' && !setting.scope && job.options.replace
  const { columnsSince, columnsUntil } = withoutColumnsOf(replaces ? setting.time : undefined, state)
  const mayLack = (name: string) =>
    config.allowMissingColumns ||
    job.options.allowMissingColumns ||
    config.fillAbsent ||
    fillsNulls(config, name) ||
    isLeftOut(config, name)
  const missing: string[] = []
  let dropped: string | undefined
  for (const [file, { earliest, latest }] of spansOfFiles(plan, results)) {
    const layout = plan.layouts[file]
    const binding = bind(config, setting.kind === 'import', job.batch.files[file], layout.fields, layout)
    const { present, absent } = partsOf(data, binding)
    for (const { id } of present) {
      if (!(id in columnsSince) || earliest < BigInt(columnsSince[id])) columnsSince[id] = String(earliest)
      if (!(id in columnsUntil) || latest > BigInt(columnsUntil[id])) columnsUntil[id] = String(latest)
    }
    const wasHad = ({ id }: Part) => id in state.columnsSince && BigInt(state.columnsSince[id]) < latest
    const lacking = binding.enveloped ? [] : absent.filter((part) => wasHad(part) && !mayLack(part.column))
    if (lacking.length === 0) continue
    dropped ??= whyDropped(config, binding, lacking)
    const stored = data.filter(({ id, name }) => id in state.columnsSince && !isLeftOut(config, name))
    const renames = lacking.flatMap(({ path }) => {
      const to = lookUp(config.rename, path)
      return to === undefined ? [] : [[path, to]]
    })
    // A rename in the configuration alone would leave the column's history behind, under its old name.
    const advice =
      renames.length > 0
        ? `To give the stored column its new name, first run: ${alterCommand({ rename: Object.fromEntries(renames) })}`
        : adviseRenames(
            binding.data,
            stored.map(({ name }) => name),
          )
    missing.push(
      `${binding.file.uri} lacks ${lacking.map(({ path }) => quote(path)).join(', ')}. ${advice.trim()}`.trim(),
    )
  }
  if (missing.length === 0) return { columnsSince, columnsUntil }
  const list = listProblems({ first: missing.slice(0, PROBLEMS_SHOWN), total: missing.length })
  const message =
    `A column that earlier batches had is missing:\n${list}\nTo read it as null, add --allow-missing-columns or set allowMissingColumns. ` +
    'To take it out of the whole history, run: scd2 alter <table> --remove COLUMN'
  return { columnsSince, columnsUntil, objection: { code: 'missing-column', message: dropped ?? message } }
}

/** A file may have a column under the very name that it lacks, where `drop` makes room for one that is renamed to it. */
function whyDropped(config: Config, { file, all, data }: Binding, lacking: readonly Part[]): string | undefined {
  for (const { column } of lacking.filter(({ column }) => findColumn(all, column) && !findColumn(data, column))) {
    const from = Object.keys(config.rename).find((name) => sameName(config.rename[name], column))
    if (from === undefined) continue
    return (
      `${file.uri}: its column ${quote(column)} is left out by "drop", and it lacks ${quote(from)}, from which the table's ${quote(column)} is read. ` +
      `If its ${quote(column)} is the table's, give a --config that has rename: {${JSON.stringify(from)}: ${JSON.stringify(column)}} and does not drop ${quote(column)}.`
    )
  }
  return undefined
}

/** The times of each file that has a row which is not a delete. */
function spansOfFiles({ pieces }: Plan, results: readonly PieceResult[]) {
  const spans = new Map<number, { earliest: bigint; latest: bigint }>()
  results.forEach((result, piece) => {
    if (result.earliest === undefined || result.latest === undefined) return
    const span = { earliest: BigInt(result.earliest), latest: BigInt(result.latest) }
    const { earliest, latest } = spans.get(pieces[piece].file) ?? span
    spans.set(pieces[piece].file, {
      earliest: span.earliest < earliest ? span.earliest : earliest,
      latest: span.latest > latest ? span.latest : latest,
    })
  })
  return spans
}

/** What only the batch of this time had, was never had. What a later batch had too, was had from then on. */
export function withoutColumnsOf(gone: string | undefined, { columnsSince, columnsUntil, snapshots }: State): Times {
  const times = { columnsSince: { ...columnsSince }, columnsUntil: { ...columnsUntil } }
  if (gone === undefined) return times
  const previous = snapshots.findLast(({ time }) => BigInt(time) < BigInt(gone))?.time
  const next = snapshots.find(({ time }) => BigInt(time) > BigInt(gone))?.time
  for (const id of Object.keys(columnsSince).map(Number)) {
    if (columnsUntil[id] === gone && columnsSince[id] !== gone) {
      const isWithin = previous !== undefined && BigInt(previous) > BigInt(columnsSince[id])
      times.columnsUntil[id] = isWithin ? previous : columnsSince[id]
    }
    if (columnsSince[id] !== gone) continue
    const until: string = columnsUntil[id] ?? next ?? gone
    if (until === gone) delete times.columnsSince[id]
    else times.columnsSince[id] = next !== undefined && BigInt(next) < BigInt(until) ? next : until
  }
  return times
}

function partsOf(data: readonly Field[], { data: columns }: Binding): { present: Part[]; absent: Part[] } {
  const parts = { present: [] as Part[], absent: [] as Part[] }
  const visit = ({ id, type }: Field, source: DataType | undefined, column: string, path: string) => {
    parts[source ? 'present' : 'absent'].push({ id, column, path })
    if (!source) return
    const theirs = childrenOf(source)
    childrenOf(type).forEach((child, index) => {
      // Text is parsed into whatever the table has, so it lacks nothing.
      if (source.kind !== type.kind) visit(child, source, column, path)
      else if (type.kind !== 'struct') visit(child, theirs[index].type, column, path)
      else visit(child, theirs.find(({ name }) => sameName(name, child.name))?.type, column, `${path}.${child.name}`)
    })
  }
  const types = new Map(columns.map(({ name, type }) => [foldName(name), type]))
  for (const field of data) visit(field, types.get(foldName(field.name)), field.name, field.name)
  return parts
}
