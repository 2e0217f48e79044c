import type { Access } from '../catalog/access.js'
import type { ConfigInput } from '../config/schema.js'

/** What a call's own `catalog` setting gives it, once checked. */
export async function accessOf(catalog: ConfigInput['catalog']): Promise<Access> {
  if (!catalog) return {}
  const { parseConfig } = await import('../config/parse.js')
  return { catalog: parseConfig({ key: ['key'], catalog }).catalog }
}
