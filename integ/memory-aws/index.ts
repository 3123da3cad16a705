// An AWS that lives in memory, and answers the SDK's commands as objects. In a jest test:
//
//   const aws = new MemoryAws();
//   const disconnect = answerSdk(aws, { account, region });      // every SDK client now talks to it
//   await aws.cloudFormation.deploy({ account, region }, { stackName: 'Api', template }).ended;
//   aws.rateLimits.set('cloudformation', 10);                    // calls a second, in each account and region
//   aws.intercept(failing('GetTemplate', serverError(), 2));     // faults and delays
//   await new VirtualTime().run(() => slowWork());               // timers take no time
//
// A deployed `AWS::CodePipeline::Pipeline` runs on the interpreter of the local AWS. `aws.codeBuild.machine` and
// `aws.lambda.runtime` say what its builds and functions do. A call that it does not know throws `Unsupported`.
export { AwsError, Unsupported } from '../local-aws/support/errors';
export * from './call';
export * from './cloudformation';
export * from './codebuild';
export * from './lambda';
export * from './memory-aws';
export * from './sdk';
export * from './stack';
export * from './virtual-time';
