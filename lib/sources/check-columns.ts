/** Whether the sources have the columns that the configuration names, and none that it forbids. */
import { foldName } from '../columns/names.js'
import { aType, isNested } from '../columns/types.js'
import { type Problem, RefusalError, UsageError } from '../errors.js'
import { listProblems, PROBLEMS_SHOWN, quote } from '../problems.js'
import { layoutOf, metaColumns } from '../table/layout.js'
import type { Table } from '../table/open.js'
import type { Warning } from '../warnings.js'
import { type Binding, findColumn } from './binding.js'
import { isKey } from './cells.js'
import { absentColumns, type Context, isFullLoad, lackedColumns, lackedMark, unmarkedDeletes } from './check-lacking.js'
import { unknownNames } from './check-names.js'
import { producerHint } from './producers/index.js'

/** `later` are sources of the same call that are still to come, whose columns the configuration may name already. */
export async function checkColumns(
  context: Context,
  table: Table | undefined,
  all: readonly Binding[],
  later: () => Promise<Binding[]>,
): Promise<Warning[]> {
  const { kind, config } = context
  const bindings = all.filter(({ idle }) => !idle)
  const configIsNew = JSON.stringify(config) !== JSON.stringify(table?.config)
  // What is dropped from a feed, or skipped in it, need not be in a history or a full load.
  const isFeed = kind !== 'import' && !bindings.every((binding) => isFullLoad(context, binding))
  const unknownIn = (some: readonly Binding[]) =>
    configIsNew && bindings.length > 0 ? unknownNames(config, table, some, isFeed) : []
  const lacking = bindings.some((binding) => lackedColumns(context, binding, configIsNew).length > 0)
  const others = lacking || unknownIn(all).length > 0 ? await later().catch(ifRefused) : []
  const columnsVary =
    kind === 'changes' ||
    bindings.some(({ sparse }) => sparse) ||
    others.some((other) => all.every(({ file }) => file.uri !== other.file.uri))
  const unknown = unknownIn([...all, ...others])
  const [toCome, wrong] = [true, false].map((is) => unknown.filter(({ mayCome }) => (mayCome && columnsVary) === is))

  const expected: { name: string }[] = table ? layoutOf(table.config, table.fields).data : (others.at(-1)?.data ?? [])
  const inEach = (find: (binding: Binding) => Iterable<Problem>) =>
    bindings.flatMap((binding) => [...find(binding)].map((problem) => ({ ...problem, file: binding.file.uri })))
  const absent = inEach((binding) =>
    absentColumns(
      context,
      binding,
      configIsNew,
      expected.map(({ name }) => name),
    ),
  )
  const known = [
    ...(table?.fields ?? []),
    ...bindings.flatMap((binding) => (lackedMark(config, binding) ? [] : binding.data)),
  ]
  const problems: Problem[] = [
    ...wrong.map(({ message, column }) => ({ message, column })),
    ...absent,
    ...inEach((binding) => forbiddenColumns(context, binding)),
    ...(absent.length > 0 || known.length === 0 ? [] : inEach((binding) => unmarkedDeletes(context, binding, known))),
  ]
  const hints =
    kind === 'import' ? [] : bindings.flatMap(({ file, data }) => producerHint(config, file.uri, data) ?? [])
  if (problems.length === 0) {
    const notYet = toCome.map(({ message }) => `${message} The setting waits for a batch that has it.`)
    return [...told('unknown-column', notYet), ...told('unconfigured-producer', hints)]
  }
  const first = problems.slice(0, 2 * PROBLEMS_SHOWN)
  const lines = first.map(({ file, message }) => (file ? `${file}: ${message}` : message))
  const list = [listProblems({ first: lines, total: problems.length }), ...hints.slice(0, 1)].join('\n')
  // A column that other batches have is missing from this one, and not misnamed in the configuration.
  const isMisnamed = ({ column }: Problem) =>
    !findColumn(expected, column) || bindings.some(({ all }) => findColumn(all, column))
  if (configIsNew && (wrong.length > 0 || absent.some(isMisnamed))) {
    throw new UsageError(`The configuration does not fit the source:\n${list}`, {
      code: 'config-does-not-fit',
      problems: first,
    })
  }
  throw new RefusalError(`The source does not fit the table:\n${list}`, {
    code: 'source-does-not-fit',
    problems: first,
  })
}

/** What is wrong with a later source is told when its turn comes. */
function ifRefused(error: unknown): Binding[] {
  if (error instanceof RefusalError) return []
  throw error
}

function told(code: string, messages: string[]): Warning[] {
  return messages.slice(0, 1).map((message) => ({ code, message, count: messages.length }))
}

function* forbiddenColumns({ config }: Context, { data }: Binding): Generator<Problem> {
  const seen = new Map<string, string>()
  const meta = metaColumns(config)
  for (const { name: column, sourceName, type } of data) {
    const twin = seen.get(foldName(column))
    if (twin !== undefined) {
      const message = `the columns ${quote(twin)} and ${quote(sourceName)} would both be ${quote(column)}. Change "rename", or "drop" one.`
      yield { column, message }
    }
    seen.set(foldName(column), sourceName)
    if (findColumn(meta, column)) {
      const message = `column ${quote(column)} has the name of a meta column. List it in "drop" or "rename", or make it the "timeColumn". An existing history goes in with "scd2 import".`
      yield { column, message }
    }
    if (isNested(type) && isKey(config, column)) {
      yield { column, message: `column ${quote(column)} is ${aType(type)}, which cannot be part of a key.` }
    }
  }
}
