// The atlas on a map. The reaches of one style are one line on a canvas, so that tens of thousands stay smooth.
function addRiverPicker(map) {
    const NEAR_PIXELS = 12;
    const renderer = L.canvas({pane: "reaches"});
    const tip = L.tooltip({direction: "top", offset: [0, -6]});
    let shapes = null, styles = null, latest = 0;
    const files = new Map();

    function load(address) {
        if (!files.has(address)) files.set(address, fetch(address).then(reply => reply.json()));
        if (files.size > 6) files.delete([...files.keys()].find(key => key !== address));
        return files.get(address);
    }

    const drawn = L.layerGroup().addTo(map);
    window.drawRivers = async (shapesAddress, stylesAddress) => {
        const turn = ++latest;
        const [newShapes, newStyles] = await Promise.all([load(shapesAddress), load(stylesAddress)]);
        if (turn !== latest || (newShapes === shapes && newStyles === styles)) return;
        [shapes, styles] = [newShapes, newStyles];
        shapes.points ??= shapes.lines.map(line => line.map(place => map.project(place, 0)));
        drawn.clearLayers();
        styles.looks.forEach((look, index) => {
            const lines = shapes.lines.filter((_, reach) => styles.look[reach] === index);
            if (lines.length) L.polyline(lines, {...look, renderer, interactive: false}).addTo(drawn);
        });
        map.getContainer().dataset.reaches = styles.look.filter(Boolean).length;
    };

    function reachNear(place, pixels) {
        if (!shapes) return -1;
        const at = map.project(place, 0), pixel = 2 ** -map.getZoom();
        let best = -1, least = pixels * pixel;
        shapes.points.forEach((line, reach) => {
            const lead = styles.looks[styles.look[reach]].weight * pixel / 2;  // A wide river is easier to hit.
            for (let i = 1; i < line.length; i++) {
                const reachOfSegment = least + lead + Math.abs(line[i].x - line[i - 1].x);
                if (Math.abs(line[i].x - at.x) > reachOfSegment) continue;
                const gap = L.LineUtil.pointToSegmentDistance(at, line[i - 1], line[i]) - lead;
                if (gap < least) [best, least] = [reach, gap];
            }
        });
        return best;
    }

    const text = value => value === null ? "–" : value.toLocaleString("en", {maximumSignificantDigits: 3});
    map.on("mouseout", () => tip.remove());
    map.on("mousemove", event => {
        const onMarker = event.originalEvent.target.classList.contains("leaflet-interactive");
        const reach = onMarker || event.originalEvent.buttons ? -1 : reachNear(event.latlng, NEAR_PIXELS);
        if (reach < 0) return tip.remove();
        const [flow, lower, upper, area, value] = styles.figures[reach].map(text), {name, unit, extra} = styles.words;
        const lines = [`${name}: ${flow} ${unit}`, `90% range: ${lower} to ${upper}`, `Catchment: ${area} km²`];
        if (extra) lines.push(`${value} ${extra}`);
        const content = Object.assign(document.createElement("span"), {innerText: lines.join("\n")});
        tip.setLatLng(event.latlng).setContent(content).addTo(map);
    });
    map.on("click", event => {
        const reach = reachNear(event.latlng, 10 * NEAR_PIXELS);
        if (reach >= 0) Object.assign(event.latlng, L.latLng(shapes.ends[reach]));
    });
}
