#!/bin/sh
# Stores what a released gpureg writes and offers, for ReleasedTests: store.sh RELEASED_GPUREG ARCHIVE.tar.gz
# The scans are its own phantoms. Folders name their inputs in full, so give it a neutral TMPDIR.
set -eu
gpureg=$(realpath "$1") archive=$(realpath "$2") work="${TMPDIR:-/tmp}/study"
mkdir "$work"
trap 'rm -rf "$work"' EXIT
cd "$work"
echo id,image,labels,group >cohort.csv
for i in 1 2 3 4; do
  "$gpureg" phantom --out "s$i" --spacing 10 --warp 4 --pose 4 --seed "$i"
  rm "s$i/true-warp.nii.gz"
  echo "s$i,s$i/image.nii.gz,s$i/labels.nii.gz,g$((i % 2))" >>cohort.csv
done
"$gpureg" atlas --subjects cohort.csv --out atlas --stiffness 1.5 --log-jacobians
"$gpureg" stats --atlas atlas --out shape
"$gpureg" register --fixed s1/image.nii.gz --moving s2/image.nii.gz --method bspline --out pair

"$gpureg" atlas --subjects cohort.csv --out unfinished --stiffness 1.5 --log-jacobians --threads 1 &
until [ -e unfinished/work/round-6-subject-0 ]; do kill -0 $!; done
kill -KILL $!
wait $! || true
[ ! -e unfinished/template.nii.gz ]

for verb in $("$gpureg" --help | sed -n 's/^  \([a-z]*\)  .*/\1/p'); do
  "$gpureg" "$verb" --help | sed -n "s/^  \(--[a-z-]*\).*/$verb \1/p"
done >options.txt
tar --owner=0 --group=0 -czf "$archive" -- *
