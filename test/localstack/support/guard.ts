/** LocalStack ignores IAM. This proxy in front of it answers 403 to each S3 call that a policy does not allow. */
import { once } from 'node:events'
import { createServer, request as forward, type IncomingMessage } from 'node:http'
import type { AddressInfo } from 'node:net'
import { buffer } from 'node:stream/consumers'

interface Statement {
  Action: string[]
  Resource: string[]
  Condition?: { StringLikeIfExists: { 's3:prefix': string } }
}

interface Call {
  action: string
  resource: string
  prefix?: string
}

export async function startGuard(target: string) {
  const guard = {
    endpoint: '',
    /** Whose calls these are. Without a policy they are the test's own, and are neither checked nor noted. */
    policy: undefined as Statement[] | undefined,
    /** Denies more than the policy does, to stage a fault. */
    alsoDeny: (_call: Call) => false,
    requests: [] as string[],
    violations: [] as Call[],
    stop: () => server.close().closeAllConnections(),
  }
  const server = createServer(async (request, response) => {
    const body = await buffer(request)
    const { policy } = guard
    if (policy) {
      const calls = callsIn(request, body)
      const violations = calls.filter((call) => !policy.some((statement) => allows(statement, call)))
      guard.requests.push(calls[0].action)
      guard.violations.push(...violations)
      if (violations.length > 0 || calls.some(guard.alsoDeny)) {
        return response.writeHead(403).end('<Error><Code>AccessDenied</Code></Error>')
      }
    }
    const { method, url: path, headers } = request
    forward(target, { method, path, headers, agent: false }, (reply) =>
      reply.pipe(response.writeHead(reply.statusCode ?? 500, reply.headers)),
    ).end(body)
  }).listen(0, '127.0.0.1')
  await once(server, 'listening')
  guard.endpoint = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
  return guard
}

/** The permissions that S3 asks for. A request of any other kind is allowed by no policy. */
function callsIn({ method, url = '' }: IncomingMessage, body: Buffer): Call[] {
  const { pathname, searchParams: query } = new URL(url, 'http://s3')
  query.delete('x-id')
  const resource = `arn:aws:s3:::${decodeURIComponent(pathname).replace(/^\/([^/]+)(\/$)?/, '$1')}`
  if (method === 'GET' && query.has('list-type')) {
    return [{ action: 's3:ListBucket', resource, prefix: query.get('prefix') ?? '' }]
  }
  if (method === 'POST' && query.has('delete')) {
    const keys = [...body.toString().matchAll(/<Key>(.*?)<\/Key>/g)]
    return keys.map(([, key]) => ({ action: 's3:DeleteObject', resource: `${resource}/${key}` }))
  }
  const action = query.size === 0 && { GET: 's3:GetObject', HEAD: 's3:GetObject', PUT: 's3:PutObject' }[method]
  return [{ action: action || `${method} ${query}`, resource }]
}

function allows({ Action, Resource, Condition }: Statement, { action, resource, prefix }: Call): boolean {
  return (
    Action.includes(action) &&
    Resource.some((pattern) => isLike(resource, pattern)) &&
    (!Condition || prefix === undefined || isLike(prefix, Condition.StringLikeIfExists['s3:prefix']))
  )
}

function isLike(text: string, pattern: string): boolean {
  const literal = (part: string) => part.replace(/\W/g, '\\$&')
  return new RegExp(`^${pattern.split('*').map(literal).join('.*')}$`, 's').test(text)
}
