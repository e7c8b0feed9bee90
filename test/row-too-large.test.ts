import assert from 'node:assert/strict';
import { test } from 'node:test';
import { at, Stage } from './support/stage.js';

for (const topic of ['test.totals', 'test.fired', 'test.updated']) {
  test(`a row too large for ${topic} stops the run with the cause, and is written once there is room`, async () => {
    const stage = await Stage.create();
    await stage.createTopic(topic, 4, { 'max.message.bytes': '2000' });
    await stage.send([at(1, 5, 'k'.repeat(3000)), at(50)]);

    await assert.rejects(stage.runToEnd(), new RegExp(`max.message.bytes of ${topic} is 2000`));
    stage.log.broker.topics.get(topic).config.set('max.message.bytes', '1048588');
    await stage.runToEnd();

    assert.deepEqual((await stage.table()).sort(), ['0s 5', '50s 1']);
    assert.equal((await stage.read('test.totals')).length, 2);
  });
}
