export { Scd2Database, Scd2Deployment, Scd2Pipeline } from './pipeline.js'
export type { OnTableEventOptions, Scd2DatabaseProps, Scd2DeploymentProps, Scd2PipelineProps } from './props.js'
