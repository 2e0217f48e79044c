export { Scd2Pipeline } from './pipeline.js'
export type { Scd2PipelineProps } from './props.js'
