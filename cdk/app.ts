/** The ready-made app: `npx cdk deploy -c config=FILE`, or a `FOLDER` of them. */
import { App } from 'aws-cdk-lib'
import { readyMadeStack } from './stack.js'

readyMadeStack(new App())
