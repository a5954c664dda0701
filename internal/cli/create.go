package cli

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

type newFile struct {
	name    string
	mode    fs.FileMode
	content []byte
}

// createAll writes files that must not exist yet. If one fails, it takes back the rest and any folders that it made.
func createAll(dir string, files []newFile) (err error) {
	dir = filepath.Clean(dir)
	made := missingFolders(dir)
	defer func() {
		if err != nil {
			for _, path := range slices.Backward(made) {
				_ = os.Remove(path)
			}
		}
	}()
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	for _, f := range files {
		file, err := os.OpenFile(filepath.Join(dir, f.name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, f.mode)
		if err != nil {
			return err
		}
		made = append(made, file.Name())
		_, err = file.Write(f.content)
		if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
			return err
		}
	}
	return nil
}

// missingFolders lists what MkdirAll would make, outermost first.
func missingFolders(dir string) []string {
	if _, err := os.Lstat(dir); !errors.Is(err, fs.ErrNotExist) || dir == filepath.Dir(dir) {
		return nil
	}
	return append(missingFolders(filepath.Dir(dir)), dir)
}
