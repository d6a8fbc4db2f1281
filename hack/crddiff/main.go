// Command crddiff fails if the CRDs of one directory could refuse, or change, an object that those of another accept.
//
// Usage: crddiff RELEASED_DIRECTORY CURRENT_DIRECTORY
package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	"sigs.k8s.io/yaml"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) != 2 {
		return errors.New("usage: crddiff RELEASED_DIRECTORY CURRENT_DIRECTORY")
	}
	released, errReleased := readDefinitions(args[0])
	current, errCurrent := readDefinitions(args[1])
	if err := errors.Join(errReleased, errCurrent); err != nil {
		return err
	}
	if found := compare(released, current); len(found) > 0 {
		return fmt.Errorf("the CRDs are not compatible with the last release:\n- %s", strings.Join(found, "\n- "))
	}
	return nil
}

// definitions are CRDs by name.
type definitions map[string]apiextensionsv1.CustomResourceDefinitionSpec

// readDefinitions reads a directory that has one CRD in each file, as controller-gen writes them.
func readDefinitions(dir string) (definitions, error) {
	files, err := filepath.Glob(filepath.Join(dir, "*.yaml"))
	if err != nil {
		return nil, err
	}
	if len(files) == 0 {
		return nil, fmt.Errorf("%s holds no CRD", dir)
	}
	all := definitions{}
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			return nil, err
		}
		var crd apiextensionsv1.CustomResourceDefinition
		if err := yaml.UnmarshalStrict(text, &crd); err != nil {
			return nil, fmt.Errorf("read %s: %w", file, err)
		}
		all[crd.Name] = crd.Spec
	}
	return all, nil
}
