import { parseType } from '../../lib/columns/types.js'

const field = (name, type, id = 0) => ({ id, name, type: typeof type === 'string' ? parseType(type) : type })

export const list = (element) => ({ kind: 'list', element: field('element', element) })
export const map = (key, value) => ({ kind: 'map', key: field('key', key), value: field('value', value) })
export const struct = (fields, firstId = 0) => ({
  kind: 'struct',
  fields: Object.entries(fields).map(([name, type], index) => field(name, type, firstId && firstId + index)),
})
