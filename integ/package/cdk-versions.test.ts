// The two ends of the supported range, and a release between them whose validation API differs from both.
// `npm run test:cdk-versions` tries each tenth.
import { installedVersion } from '../../scripts/installed-version';
import { OLDEST_CDK, synthesizeOn } from './cdk-versions';

test.each([OLDEST_CDK, '2.260.0', installedVersion('aws-cdk-lib')])(
  "on aws-cdk-lib %s, the README's app and the app with every option synthesize, with and without feature flags",
  async (version) => {
    // The CDK's own template checks take seconds to load, and other tests run them.
    const synthesized = await synthesizeOn(version, { CDK_VALIDATION: 'false' });

    const expected = expect.objectContaining({ version, stacks: expect.arrayContaining(['PipelineStack']) });
    expect(synthesized).toEqual(Array(12).fill(expected));
  },
);
