// Starts the viewer. Listeners run in this order, so the tabs find the page around them in place.

import { setUpList } from "./call-list.js";
import { setUpCaptions } from "./captions.js";
import { setUpFragment } from "./fragment.js";
import { setUpGallery } from "./gallery.js";
import { setUpIcicle } from "./icicle.js";
import { setUpKeys } from "./keys.js";
import { setUpPanel } from "./panel.js";
import { setUpSearch } from "./search.js";
import { announce } from "./store.js";
import { setUpToolbar } from "./toolbar.js";
import { setUpTree } from "./tree-view.js";

setUpFragment();
setUpToolbar();
setUpGallery();
setUpCaptions();
setUpSearch();
setUpPanel();
setUpTree();
setUpIcicle();
setUpList();
setUpKeys();
announce("replanted");

// The mark is set once the first frame with the tree in it is on the screen.
requestAnimationFrame(() => setTimeout(() => performance.mark("tree-painted")));
