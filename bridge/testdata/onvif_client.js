// Adds a camera with npm's onvif, as UniFi Protect and Scrypted do, waits for motion, and prints what it found as JSON.
// usage: node onvif_client.js PORT USER PASSWORD
const { Cam } = require('onvif');
const { promisify } = require('util');

const [port, username, password] = process.argv.slice(2);
const cam = new Cam({ hostname: '127.0.0.1', port, username, password }, async (error) => {
  if (error) throw error;
  const call = (name, ...args) => promisify(cam[name]).call(cam, ...args);
  const found = {
    Serial: (await call('getDeviceInformation')).serialNumber,
    Stream: (await call('getStreamUri', { protocol: 'RTSP' })).uri,
    Snapshot: (await call('getSnapshotUri')).uri,
    Width: cam.activeSource.width,
    Topics: Object.keys((await call('getEventProperties')).topicSet),
  };
  cam.on('event', ({ topic, message: { message } }) => {
    // Scrypted's own test of a motion event.
    const item = message.data.simpleItem.$;
    if (topic._.includes('CellMotionDetector/Motion') && item.Name === 'IsMotion' && item.Value === true) {
      console.log(JSON.stringify(found));
      process.exit(0);
    }
  });
});
