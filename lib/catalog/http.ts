/** Requests to a catalog's JSON API, with a bearer token, OAuth client credentials or a SigV4 signature. */
import type { CatalogConfig } from '../config/schema.js'
import { messageOf, type Scd2Error, UsageError } from '../errors.js'
import { parseExactly, stringifyExactly } from '../iceberg/foreign-json.js'
import { type Access, type Secrets, secretsOf, whyWithheld } from './access.js'
import { errorOfStatus, isDenial, TIMEOUT_MS, Unavailable } from './catalog.js'
import { type Request, signer } from './sigv4.js'

export type HttpConfig = Exclude<CatalogConfig, { type: 'glue' }>

export interface Reply {
  status: number
  /** What the server says is wrong, if anything. */
  reason: string
  /** Throws unless the request succeeded. */
  json<T>(): T
}

export type Http = (method: Request['method'], url: string, body?: object) => Promise<Reply>

const REASON_LENGTH = 1000

const NO_SECRET = 'Set SCD2_CATALOG_TOKEN, or SCD2_CATALOG_CREDENTIAL to id:secret.'

export async function httpClient(config: HttpConfig, access: Access): Promise<Http> {
  const secrets = await secretsOf(access)
  const sign = config.sigv4 && (await signer(config.sigv4))
  const hasSecret = Boolean(sign || secrets.token || secrets.credential)
  const hidden = [secrets.token, secrets.credential?.replace(/^[^:]*:/, '')]
  let token = secrets.token

  async function authorized(request: Request): Promise<Request> {
    if (sign) {
      const signed = await sign(request)
      hidden.push(signed.headers['x-amz-security-token'])
      return signed
    }
    token ??= await fetchToken(config, secrets, access, hidden)
    hidden.push(token)
    return { ...request, headers: { ...request.headers, authorization: `Bearer ${token}` } }
  }

  return async (method, url, body) => {
    const headers = { accept: 'application/json', ...(body && { 'content-type': 'application/json' }) }
    const request = { method, url, headers, body: body && stringifyExactly(body) }
    const withheld = hasSecret ? whyWithheld(config.uri, access) : NO_SECRET
    if (withheld) return send(request, hidden, withheld)
    const reply = await send(await authorized(request), hidden)
    if (sign || !secrets.credential || !isDenial(reply.status)) return reply
    // The token may have expired.
    token = undefined
    return send(await authorized(request), hidden)
  }
}

export function joinUrl(base: string, path: string): string {
  return `${base.replace(/\/+$/, '')}/${path}`
}

type Hidden = (string | undefined)[]

async function fetchToken(config: HttpConfig, { credential = '' }: Secrets, access: Access, hidden: Hidden) {
  const denied = (message: string) => new UsageError(message, { code: 'catalog-denied' })
  const own = config.type === 'rest' ? joinUrl(config.uri, 'v1/oauth/tokens') : undefined
  const url = config.oauth?.uri ?? own
  if (!url) throw denied('Client credentials need a token endpoint. Set catalog.oauth.uri.')
  const withheld = whyWithheld(url, access)
  if (withheld) throw denied(withheld)
  const [, id = '', secret] = /^(?:([^:]*):)?(.*)$/s.exec(credential) as RegExpExecArray
  const scope = config.oauth?.scope ?? (own && 'catalog')
  const form = { grant_type: 'client_credentials', client_id: id, client_secret: secret, ...(scope && { scope }) }
  const headers = { accept: 'application/json', 'content-type': 'application/x-www-form-urlencoded' }
  hidden.push(new URLSearchParams({ '': secret }).toString().slice(1))
  const reply = await send({ method: 'POST', url, headers, body: new URLSearchParams(form).toString() }, hidden)
  if (reply.status === 400) throw denied(`${url} refused the client credentials: ${reply.reason}.`)
  const { access_token: token } = reply.json<{ access_token?: string }>()
  if (typeof token !== 'string') throw denied(`${url} gave no access token.`)
  return token
}

/** No message holds any of the `hidden` texts, even if the server repeats them. A redirect is never followed. */
async function send({ url, ...request }: Request, hidden: Hidden, adviceIfDenied = ''): Promise<Reply> {
  const safe = (text: string) =>
    hidden
      .reduce<string>((rest, secret) => (secret ? rest.replaceAll(secret, '***') : rest), text)
      .replace(/\s+/g, ' ')
      .slice(0, REASON_LENGTH)
      .replace(/[. ]+$/, '')
  let response: Response
  let text: string
  try {
    response = await fetch(url, { ...request, redirect: 'manual', signal: AbortSignal.timeout(TIMEOUT_MS) })
    text = await response.text()
  } catch (error) {
    const { cause = error } = error as Error
    throw new Unavailable(`${url} gave no answer: ${safe(messageOf(cause) || String(Object(cause).code))}.`)
  }
  const { status, ok, headers, statusText } = response
  const body = objectIn(text)
  const reason = ok ? '' : safe(reasonIn(body) || statusText)
  const failure = (): Scd2Error => {
    const message = `${url} answered ${status} ${reason}. ${isDenial(status) ? adviceIfDenied : ''}`
    return errorOfStatus(status, message.trimEnd(), 1000 * Number(headers.get('retry-after')) || 0)
  }
  const json = <T>() => {
    if (!ok) throw failure()
    if (body) return body as T
    throw new UsageError(`${url} did not answer with JSON. Check catalog.uri.`, { code: 'catalog-rejected' })
  }
  return { status, reason, json }
}

function objectIn(text: string): object | undefined {
  try {
    return Object(parseExactly(text || '{}'))
  } catch {
    return undefined
  }
}

/** Iceberg, Nessie and OAuth each have their own form of error. */
function reasonIn(body: object | undefined): string {
  const { error, errorCode, message, error_description: description } = Object(body)
  const parts = typeof error === 'object' ? [error?.type, error?.message] : [error, description, errorCode, message]
  return parts.filter(Boolean).join(': ')
}
