/**
 * Secrets, and where they may go. Whoever can write to a table can change the address that is stored in it, so a
 * secret goes only to an address that this call or deployment gave, and only over HTTPS or to loopback.
 */
import type { CatalogConfig } from '../config/schema.js'
import { UsageError } from '../errors.js'

export interface Secrets {
  /** A bearer token. */
  token?: string
  /** OAuth client credentials, as `id:secret`. */
  credential?: string
}

/** What a call or a deployment says of the catalog. */
export interface Access {
  /** Used in place of the stored setting. Its addresses count as given. */
  catalog?: CatalogConfig
  /** Used in place of the environment's. */
  secrets?: () => Promise<Secrets>
}

export async function secretsOf(access: Access): Promise<Secrets> {
  const { SCD2_CATALOG_TOKEN, SCD2_CATALOG_CREDENTIAL } = process.env
  const { token, credential } = (await access.secrets?.()) ?? {
    token: SCD2_CATALOG_TOKEN,
    credential: SCD2_CATALOG_CREDENTIAL,
  }
  return { token: token?.trim() || undefined, credential: credential?.trim() || undefined }
}

/** The text of a stored secret: a bare token, or JSON with `token`, `credential`, or `client_id` and `client_secret`. */
export function parseSecrets(text: string): Secrets {
  if (!text.trimStart().startsWith('{')) return { token: text }
  const fields = stringFieldsOf(text)
  const { token, client_id: id, client_secret: secret, credential = id && secret && `${id}:${secret}` } = fields
  if (token || credential) return { token, credential }
  throw new UsageError(
    'The secret for the catalog must be a token, or JSON with "token", "credential", or "client_id" and "client_secret".',
    { code: 'catalog-denied' },
  )
}

/** The parser's own error would quote the secret. */
function stringFieldsOf(json: string): Record<string, string | undefined> {
  try {
    const fields = Object.entries<string>(JSON.parse(json))
    return Object.fromEntries(fields.filter(([, value]) => typeof value === 'string'))
  } catch {
    return {}
  }
}

/** Why no secret may go to an address, if none may. */
export function whyWithheld(address: string, { catalog }: Access): string | undefined {
  const url = new URL(address)
  if (url.protocol !== 'https:' && !/^(?:localhost|127(?:\.\d+){3}|\[::1\])$/.test(url.hostname)) {
    return `No secret is sent to ${address}, as it is neither HTTPS nor loopback.`
  }
  const given = [
    ...(catalog && catalog.type !== 'glue' ? [catalog.uri, catalog.oauth?.uri] : []),
    ...(process.env.SCD2_CATALOG_URI?.split(/[\s,]+/) ?? []),
  ]
  if (given.some((base) => base && URL.canParse(base) && isWithin(url, new URL(base)))) return undefined
  return `No secret is sent to ${address}, as this call did not give that address. If it is right, put it in SCD2_CATALOG_URI.`
}

function isWithin(url: URL, base: URL): boolean {
  return url.origin === base.origin && `${url.pathname}/`.startsWith(base.pathname.replace(/\/*$/, '/'))
}
