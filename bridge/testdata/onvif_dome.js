// Turns a dome with npm's onvif, recalls a preset and switches a relay. It prints the pan after each step as JSON.
// usage: node onvif_dome.js PORT USER PASSWORD
const { Cam } = require('onvif');
const { promisify } = require('util');

const [port, username, password] = process.argv.slice(2);
const cam = new Cam({ hostname: '127.0.0.1', port, username, password }, async (error) => {
  if (error) throw error;
  const call = (name, ...args) => promisify(cam[name]).call(cam, ...args);
  const panAtRest = async () => {
    for (;;) {
      const { position, moveStatus } = await call('getStatus', {});
      if (moveStatus.panTilt === 'IDLE') return position.x;
    }
  };
  const pans = [await panAtRest()];
  await call('relativeMove', { x: 0.05, y: 0, zoom: 0 });
  pans.push(await panAtRest());
  await call('continuousMove', { x: -0.5, y: 0, timeout: 100 });
  pans.push(await panAtRest());
  const tower = await new Promise(resolve => cam.getPresets({}, (_, tokens, presets) => resolve(presets[tokens.Tower])));
  await call('gotoPreset', { preset: tower.$.token });
  pans.push(await panAtRest());

  // The library has no call of its own for a relay.
  await promisify(cam._request).call(cam, {
    service: 'device',
    body: cam._envelopeHeader() + '<SetRelayOutputState xmlns="http://www.onvif.org/ver10/device/wsdl">' +
      '<RelayOutputToken>Relay_1</RelayOutputToken><LogicalState>active</LogicalState></SetRelayOutputState>' + cam._envelopeFooter(),
  });
  console.log(JSON.stringify({ Pans: pans, Preset: tower.PTZPosition.panTilt.$.x }));
});
