// What the tests in Chromium see of the page: its text and its pixels.

var exceptions = [];
onerror = message => exceptions.push(message);
onunhandledrejection = event => exceptions.push(String(event.reason));

var text = id => document.getElementById(id).textContent;
var shape = name => [...shapes.children].find(group => group.dataset.name === name);
var row = name => [...ruleList.children].find(item => item.querySelector("strong").textContent === name);
var buttons = () => [...rules.querySelectorAll("button")].filter(button => button.checkVisibility()).map(button => button.textContent).join();

// wasLit holds the name of each shape that has ever lit up.
var wasLit = new Set();
new MutationObserver(() => shapes.querySelectorAll(".lit").forEach(group => wasLit.add(group.dataset.name))).observe(shapes, { childList: true });

// The button says so only for a moment.
var wasCopied = false;
new MutationObserver(() => wasCopied ||= text("copyYAML") === "Copied").observe(copyYAML, { childList: true });

var isRed = (r, g, b) => r > 170 && g < 90 && b < 90;
var isYellow = (r, g, b, a) => a > 200 && r > 240 && g > 190 && g < 225 && b < 90;
var isGrid = (r, g, b, a) => a > 30 && a < 60 && r > 240 && b > 240;

// extent returns the columns that hold a colour, in the lower part of a 640x360 picture.
function extent(source, isColour) {
  const pen = new OffscreenCanvas(640, 360).getContext("2d", { willReadFrequently: true });
  pen.drawImage(source, 0, 0, 640, 360);
  const pixels = pen.getImageData(0, 270, 640, 40).data;
  let left = Infinity, right = -Infinity;
  for (let i = 0; i < pixels.length; i += 4) {
    if (isColour(pixels[i], pixels[i + 1], pixels[i + 2], pixels[i + 3])) {
      left = Math.min(left, i / 4 % 640);
      right = Math.max(right, i / 4 % 640);
    }
  }
  return left < right ? { left, middle: (left + right) / 2 } : null;
}

// offsets are the distances between the red car in the video and its yellow box.
var offsets = [];
(function compare() {
  video.requestVideoFrameCallback(async () => {
    const frame = new VideoFrame(video);
    await new Promise(resume => setTimeout(resume)); // The page draws in a callback of its own.
    const car = extent(frame, isRed), box = extent(overlay, isYellow);
    frame.close();
    if (car && box) offsets.push(Math.abs(car.middle - box.middle));
    compare();
  });
})();
