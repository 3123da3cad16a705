import { planIgnoredDrift } from '../../lib/codepipeline/functions/drift-checker';
import { withoutIgnored } from '../../lib/plan/drift';

const service = (more) => ({ name: 'Web', type: 'AWS::ECS::Service', properties: [], ...more });
const scales = [{ resourceTypes: ['AWS::ECS::*'], properties: ['DesiredCount'], reason: 'it scales' }];

test('a rule hides the properties that it names, and neither another nor a deletion', () => {
  const [count, image] = [{ path: 'DesiredCount' }, { path: 'TaskDefinition' }];

  expect(withoutIgnored(service({ properties: [count] }), scales)).toBeUndefined();
  expect(withoutIgnored(service({ properties: [count, image] }), scales).properties).toEqual([image]);
  expect(withoutIgnored(service({ isDeleted: true }), scales)).toMatchObject({ isDeleted: true });
});

test.each([
  [{ reason: 'all of it' }, 'must name some resourceTypes or properties'],
  [{ properties: ['DesiredCount'], reason: ' ' }, 'has no reason'],
  [{ resourceTypes: ['AWS::SQS::Queu'], reason: 'a typo' }, "did you mean 'AWS::SQS::Queue'"],
])('the rule %j is refused', (rule, problem) => {
  expect(() => planIgnoredDrift({ ignore: [rule] })).toThrow(problem);
});
