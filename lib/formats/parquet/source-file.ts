import { isAmong } from '../../columns/names.js'
import { childrenOf, type Field, STRING, withChildren } from '../../columns/types.js'
import { RefusalError } from '../../errors.js'
import { quote } from '../../problems.js'
import type { ReadableFile } from '../../storage/storage.js'
import { MAX_COLUMNS } from '../limits.js'
import type { SourceOptions } from '../source.js'
import { faultOf, UnsupportedError } from './damage.js'
import { type Footer, readFooter } from './decode/footer.js'
import { columnNodes, type Leaf, type SchemaNode, type Shape, shapeOf } from './schema.js'

export interface SourceColumn {
  field: Field
  /** Left out if the column is not read. */
  shape: Shape | undefined
}

export interface SourceFile extends Footer {
  columns: SourceColumn[]
  /** Those of the columns that are read. */
  leaves: Leaf[]
}

export async function openSource(file: ReadableFile, footerBytes: number, options: SourceOptions): Promise<SourceFile> {
  try {
    const footer = await readFooter(file, footerBytes)
    const columns = columnNodes(footer.schema, MAX_COLUMNS).map((node) => columnOf(file, node, options))
    const groups = columns.length > 0 ? footer.groups.filter((group) => group.rows > 0) : []
    return { ...footer, groups, columns, leaves: columns.flatMap((column) => column.shape?.leaves ?? []) }
  } catch (error) {
    throw refusalOf(error, file)
  }
}

function columnOf(file: ReadableFile, node: SchemaNode, { unreadColumns }: SourceOptions): SourceColumn {
  const { name } = node.element
  const unread = isAmong(unreadColumns, name)
  try {
    const shape = shapeOf(node)
    return { field: withoutIds(shape.field), shape: unread ? undefined : shape }
  } catch (error) {
    const refusal = refusalOf(error, file, name)
    if (!(unread && refusal instanceof RefusalError)) throw refusal
    return { field: { id: 0, name, type: STRING }, shape: undefined }
  }
}

function withoutIds({ name, type }: Field): Field {
  return { id: 0, name, type: withChildren(type, childrenOf(type).map(withoutIds)) }
}

/** Turns what a decoder threw into a refusal. Other errors, those of storage among them, stay as they are. */
export function refusalOf(error: unknown, file: ReadableFile, column?: string): unknown {
  const place = column === undefined ? file.name : `${file.name}, column ${quote(column)}`
  if (error instanceof UnsupportedError) {
    const wayOut = column === undefined ? '' : ' The column can also be left out with `drop`.'
    return new RefusalError(`${place}: ${error.message}.${wayOut}`, { cause: error })
  }
  const fault = faultOf(error)
  if (!fault) return error
  return new RefusalError(`${place}: the Parquet file is damaged: ${fault}. Export or copy it again.`, { cause: error })
}
