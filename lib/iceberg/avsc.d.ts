// The package's main file also loads its streams and its RPC, which take longer than the rest of it.
declare module 'avsc/lib/types.js' {
  const types: Pick<typeof import('avsc'), 'Type'>
  export default types
}
