C     Joins a Fortran 77 handle of vextrap to an MPI communicator:
C
C        CALL VEXTRAP_F77_SET_COMM(ACC, COMM, IERR)
C
C     Call it on every rank of COMM. From then on a step is collective,
C     and returns the same status on every rank. COMM must stay valid
C     while the handle is used. MPI_COMM_NULL makes it serial again, and
C     an intercommunicator is an error.
C
C     Compile this file with your MPI's wrapper. It needs no module.
C     vextrap_mpi.f90 has the same subroutines, so link one of the two.
      SUBROUTINE VEXTRAP_F77_SET_COMM(ACC, COMM, IERR)
      IMPLICIT NONE
      INCLUDE 'mpif.h'
      INTEGER*8 ACC
      INTEGER COMM, IERR
      LOGICAL INTER
      EXTERNAL VEXTRAP_F77_MPI_SUM
      INTER = .FALSE.
      IF (COMM .NE. MPI_COMM_NULL)
     &   CALL MPI_COMM_TEST_INTER(COMM, INTER, IERR)
      IF (INTER) THEN
         CALL VEXTRAP_F77_MPI_REFUSE(ACC, IERR)
      ELSE
         CALL VEXTRAP_F77_SET_REDUCE(ACC, VEXTRAP_F77_MPI_SUM, COMM,
     &                               IERR)
      END IF
      END
C
C     The sum that VEXTRAP_F77_SET_COMM installs. It does without
C     MPI_IN_PLACE, an integer, since gfortran would refuse that beside
C     a call of your own in the same file.
      SUBROUTINE VEXTRAP_F77_MPI_SUM(VALUES, N, COMM, IERR)
      IMPLICIT NONE
      INCLUDE 'mpif.h'
      INTEGER N, COMM, IERR, I
      REAL*8 VALUES(N), OWN(N)
      IERR = 0
      IF (COMM .EQ. MPI_COMM_NULL) RETURN
      DO 10 I = 1, N
         OWN(I) = VALUES(I)
   10 CONTINUE
      CALL MPI_ALLREDUCE(OWN, VALUES, N, MPI_REAL8, MPI_SUM, COMM, IERR)
      END
