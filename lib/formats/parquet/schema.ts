import type { SchemaElement } from 'hyparquet'
import type { DataType, Field } from '../../columns/types.js'
import { MAX_DEPTH } from '../limits.js'
import { check, UnsupportedError } from './damage.js'
import { type Meaning, meaningOf, physicalWidthOf } from './decode/meaning.js'

/** A column as Parquet stores it: a primitive at the end of a path through the schema. */
export interface Leaf extends Meaning {
  /** Its place in each row group. */
  index: number
  path: string[]
  element: SchemaElement
  /** The bytes of a physical value in memory, or 0 where they vary. */
  width: number
  maxDef: number
  maxRep: number
}

/** A field, with the levels that tell its nulls and entries apart. */
export interface Shape {
  field: Field
  /** From this definition level on it is not null. A list or map has entries from the next. */
  def: number
  /** The repetition level of a list's or map's further entries. */
  rep: number
  /** In the order of `childrenOf`. */
  children: Shape[]
  leaves: Leaf[]
}

/**
 * The levels at which a shape has a value, has an entry, and begins a further entry. A struct has one entry, its fields,
 * and a leaf has none. `slotRep` is the level at which the next value of the shape begins.
 */
export function depthOf({ field, def, rep, children }: Shape, slotRep: number): [number, number, number] {
  if (field.type.kind === 'struct') return [def, def, slotRep]
  return [def, def + 1, children.length > 0 ? rep : slotRep]
}

/** An element of the schema, with the levels that it reaches. */
export interface SchemaNode {
  element: SchemaElement
  def: number
  rep: number
  path: string[]
  children: SchemaNode[]
  /** The index of the first leaf at or below it. */
  firstLeaf: number
}

/** The top-level columns of a schema that is listed depth first. */
export function columnNodes(schema: readonly SchemaElement[], most = Number.POSITIVE_INFINITY): SchemaNode[] {
  let next = 1
  let leaves = 0
  const readChildren = (parent: SchemaElement, path: string[], def: number, rep: number): SchemaNode[] => {
    // A list or a map takes two elements for one level.
    if (path.length > 2 * MAX_DEPTH + 1) throw tooDeep()
    const children: SchemaNode[] = []
    while (children.length < (parent.num_children ?? 0)) {
      check(next < schema.length, 'its schema is incomplete')
      const element = schema[next++]
      const node = {
        element,
        path: [...path, element.name],
        def: def + Number(element.repetition_type === 'OPTIONAL' || isRepeated(element)),
        rep: rep + Number(isRepeated(element)),
        firstLeaf: leaves,
      }
      if (isPrimitive(element) && ++leaves > most) {
        throw new UnsupportedError(`it has over ${most} columns. Export fewer`)
      }
      children.push({ ...node, children: readChildren(element, node.path, node.def, node.rep) })
    }
    return children
  }
  check(schema.length > 0, 'it has no schema')
  const nodes = readChildren(schema[0], [], 0, 0)
  check(next === schema.length, 'its schema is malformed')
  return nodes
}

/** Follows the rules of Parquet's LogicalTypes.md, those for backward compatibility included. */
export function shapeOf(node: SchemaNode, depth = 0): Shape {
  if (!isRepeated(node.element)) return singleShape(node, depth)
  return listShape(node, node, singleShape(node, depth + 1))
}

/** The shape of one occurrence of a node, whether or not it repeats. */
function singleShape(node: SchemaNode, depth: number): Shape {
  const { element, children, def, rep } = node
  if (depth > MAX_DEPTH) throw tooDeep()
  if (isPrimitive(element)) return leafShape(node)
  const annotation = element.logical_type?.type ?? element.converted_type
  const entry = children.length === 1 && isRepeated(children[0].element) ? children[0] : undefined
  const inner = (child: SchemaNode) => shapeOf(child, depth + 1)
  if (entry && annotation === 'LIST') {
    return listShape(node, entry, isElement(entry, node) ? singleShape(entry, depth + 1) : inner(entry.children[0]))
  }
  if (entry && (annotation === 'MAP' || annotation === 'MAP_KEY_VALUE')) {
    check(entry.children.length === 1 || entry.children.length === 2, 'a map is not made of keys and values')
    const [key, value] = entry.children.map(inner)
    if (!value) return listShape(node, entry, key)
    const type: DataType = { kind: 'map', key: named(key, 'key'), value: named(value, 'value') }
    return nestedShape(node, type, entry.def - 1, entry.rep, [key, value])
  }
  const members = children.map(inner)
  if (members.length === 0) throw new UnsupportedError('it holds a struct with no fields')
  if (new Set(members.map(({ field }) => field.name)).size < members.length) {
    throw new UnsupportedError('it holds a struct with two fields of one name')
  }
  return nestedShape(node, { kind: 'struct', fields: members.map(({ field }) => field) }, def, rep, members)
}

/** Older writers repeat a list's element itself, with no group around it. */
function isElement({ element, children }: SchemaNode, list: SchemaNode): boolean {
  if (children.length !== 1 || isRepeated(children[0].element)) return true
  return element.name === 'array' || element.name === `${list.element.name}_tuple`
}

function listShape(node: SchemaNode, entry: SchemaNode, element: Shape): Shape {
  return nestedShape(node, { kind: 'list', element: named(element, 'element') }, entry.def - 1, entry.rep, [element])
}

function nestedShape(node: SchemaNode, type: DataType, def: number, rep: number, children: Shape[]): Shape {
  return { field: fieldOf(node, type), def, rep, children, leaves: children.flatMap((child) => child.leaves) }
}

function leafShape(node: SchemaNode): Shape {
  const { element, path, def, rep, firstLeaf } = node
  const width = physicalWidthOf(element)
  const leaf = { ...meaningOf(element), index: firstLeaf, path, element, width, maxDef: def, maxRep: rep }
  return { field: fieldOf(node, leaf.type), def, rep, children: [], leaves: [leaf] }
}

function fieldOf({ element }: SchemaNode, type: DataType): Field {
  return { id: element.field_id ?? 0, name: element.name, type }
}

function named(shape: Shape, name: string): Field {
  return { ...shape.field, name }
}

function isRepeated(element: SchemaElement): boolean {
  return element.repetition_type === 'REPEATED'
}

function isPrimitive(element: SchemaElement): boolean {
  return element.type !== undefined && !element.num_children
}

function tooDeep(): Error {
  return new UnsupportedError(`values are nested over ${MAX_DEPTH} deep`)
}

/** The entry of a footer that gives the start and the length of the file's attachment. */
export const ATTACHMENT = 'scd2.attachment'

/** The entry that lists the leaves which are the same in every row. */
export const UNIFORM = 'scd2.uniform'
