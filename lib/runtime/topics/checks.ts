/** What a first start and a running service both demand of the topics. Each throws where it is not met. */
import type { PlainError } from '../../core/errors.js';
import type { Pipeline } from '../../core/pipeline.js';
import { LogError, type Log, type TopicInfo } from '../log.js';
import type { OwnTopic } from './plan.js';
import { policyRefusal } from './refusals.js';

export function refuse(refusal: PlainError | undefined): void {
  if (refusal !== undefined) throw refusal;
}

export function sourceIn(found: ReadonlyMap<string, TopicInfo>, { source }: Pipeline): TopicInfo {
  const info = found.get(source.topic);
  if (info !== undefined) return info;
  throw new LogError(
    'unknown-topic',
    `The source topic ${source.topic} does not exist. Create it, fill it with \`latecomer send\` or ` +
      '`latecomer generate`, or set source.topic.',
  );
}

export async function readCheckedConfigs(
  log: Log,
  topics: readonly OwnTopic[],
): Promise<ReadonlyMap<string, string>[]> {
  const configs = await Promise.all(topics.map(({ name }) => log.topicConfig(name)));
  topics.forEach((topic, index) => refuse(policyRefusal(topic, configs[index])));
  return configs;
}
