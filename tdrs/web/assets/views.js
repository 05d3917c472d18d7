// Every view. Each draws itself when its part of the state changes, in this order.

import "web/heading.js";
import "web/timeline.js";
import "web/gestures.js";
import "web/panel.js";
import "web/tables.js";
import "web/figures.js";
import "web/paper.js";
