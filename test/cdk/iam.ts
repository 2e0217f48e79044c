/** The permissions that a request needs, and whether a policy gives them, by IAM's rules. */
import type { IncomingMessage } from 'node:http'

export const ENV = { account: '000000000000', region: 'us-east-1' }

export interface Statement {
  Action: string[]
  Resource: string[]
  Condition?: Record<string, Record<string, string>>
}

export interface Call {
  action: string
  resource: string
  /** The condition keys that the request has. */
  keys?: Record<string, string>
}

export function allows(policy: Statement[], { action, resource, keys = {} }: Call): boolean {
  return policy.some(
    ({ Action, Resource, Condition = {} }) =>
      Action.includes(action) &&
      Resource.some((pattern) => isLike(resource, pattern)) &&
      Object.entries(Condition).every(([operator, tests]) =>
        Object.entries(tests).every(([key, wanted]) => holds(operator, keys[key], wanted)),
      ),
  )
}

const OPERATORS = { StringLike: isLike, StringEquals: (text, wanted) => text === wanted }

/** A key that the request lacks fails a condition, unless its operator ends in `IfExists`. */
function holds(operator: string, value: string | undefined, wanted: string): boolean {
  return value === undefined
    ? operator.endsWith('IfExists')
    : OPERATORS[operator.replace('IfExists', '')](value, wanted)
}

function isLike(text: string, pattern: string): boolean {
  const source = pattern.replace(/\W/g, (mark) => ({ '*': '.*', '?': '.' })[mark] ?? `\\${mark}`)
  return new RegExp(`^${source}$`, 's').test(text)
}

/** A request of a kind that is not known here is allowed by no policy. */
export function callsIn(request: IncomingMessage, body: Buffer): Call[] {
  const target = request.headers['x-amz-target'] as string
  if (!target) return s3CallsIn(request, body)
  const [service, operation] = target.split('.')
  const input = JSON.parse(body.toString())
  const arn = (name: string, resource: string) => `arn:aws:${name}:${ENV.region}:${ENV.account}:${resource}`
  if (target === 'AWSEvents.PutEvents') {
    return input.Entries.map(({ EventBusName: resource, Source }) => ({
      action: 'events:PutEvents',
      resource,
      keys: { 'events:source': Source },
    }))
  }
  if (service === 'secretsmanager') return [{ action: `secretsmanager:${operation}`, resource: input.SecretId }]
  if (service !== 'AWSGlue') return [{ action: target, resource: '' }]
  const database = input.DatabaseName ?? input.DatabaseInput?.Name
  const table = input.Name ?? input.TableInput?.Name
  return ['catalog', `database/${database}`, ...(table ? [`table/${database}/${table}`] : [])].map((resource) => ({
    action: `glue:${operation}`,
    resource: arn('glue', resource),
  }))
}

function s3CallsIn({ method, url = '', headers }: IncomingMessage, body: Buffer): Call[] {
  const { pathname, searchParams: query } = new URL(url, 'http://s3')
  query.delete('x-id')
  const resource = `arn:aws:s3:::${decodeURIComponent(pathname).replace(/^\/([^/]+)(\/$)?/, '$1')}`
  if (method === 'GET' && query.has('list-type')) {
    return [
      { action: 's3:ListBucket', resource, keys: query.has('prefix') ? { 's3:prefix': query.get('prefix') } : {} },
    ]
  }
  if (method === 'POST' && query.has('delete')) {
    const keys = [...body.toString().matchAll(/<Key>(.*?)<\/Key>/g)]
    return keys.map(([, key]) => ({ action: 's3:DeleteObject', resource: `${resource}/${key}` }))
  }
  const action = query.size === 0 && { GET: 's3:GetObject', HEAD: 's3:GetObject', PUT: 's3:PutObject' }[method]
  const tagging = headers['x-amz-tagging'] ? [{ action: 's3:PutObjectTagging', resource }] : []
  return [{ action: action || `${method} ${query}`, resource }, ...tagging]
}
